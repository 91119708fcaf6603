/* What every unit test needs: cmocka, seeded randomness, and both twins of each fast path. */
#pragma once

#include "codec/base/bits.h"

/* cmocka needs these first, and has a fail() of its own. */
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define UNIT(test) cmocka_unit_test_setup(test, start_fast)
#define UNIT_TWINS(test)                                                                           \
    UNIT(test), {                                                                                  \
        .name = #test " (portable)", .test_func = (test), .setup_func = start_portable             \
    }
#define RUN_UNITS(...)                                                                             \
    int main(void) {                                                                               \
        const struct CMUnitTest units[] = {__VA_ARGS__};                                           \
        return cmocka_run_group_tests(units, NULL, NULL) != 0;                                     \
    }

/* A string literal, which may hold NULs, as bytes. */
#define LITERAL(text) ((struct bytes){(const uint8_t *)(text), sizeof(text) - 1})
#define RANDOM_ITEM(array) ((array)[random_below(COUNT_OF(array))])

/* Both reset the seed, so a test's input does not depend on the tests before it. */
int start_fast(void **state);
int start_portable(void **state);

/* One for the whole program. */
struct lexfs_context *test_context(void);

size_t random_below(size_t limit);
void append_random_bytes(struct buffer *out, size_t count);

#define assert_bytes_equal(actual, expected) check_bytes(actual, expected, __FILE__, __LINE__)
void check_bytes(struct bytes actual, struct bytes expected, const char *file, int line);
