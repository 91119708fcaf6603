/* Small stores in a temporary directory, made only through the public interface. */
#pragma once

#include "fs/public/whole_store.h"

/* cmocka needs these first. */
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* Runs a test in an empty directory of its own, which is removed afterwards. */
#define IN_SCRATCH(test) cmocka_unit_test_setup_teardown(test, scratch_enter, scratch_leave)
int scratch_enter(void **state);
int scratch_leave(void **state);

struct test_file {
    const char *name, *text;
};

/* Packs the files, which end with a row of zeros, into a store of this name, and opens it. */
struct lexfs_store *scratch_store(struct lexfs_context *context, const char *name,
                                  const struct test_file *files);
