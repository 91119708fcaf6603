/* Copies a store's files back to an ordinary directory. */
#pragma once

#include "codec/base/parallel.h"
#include "fs/inspect/listener.h"
#include "fs/store/store.h"

struct extract_report {
    struct lexfs_fault_listener listener;
    struct progress progress;
    struct lexfs_extract_summary summary;
};

/* The directory must be new or empty. Nothing is ever written outside it, and a file that cannot
 * be read in full is left out. The directory takes the root's attributes, ACLs included, in place
 * of its own. Nothing may change the store meanwhile. */
int extract_store(struct lexfs_store *store, const char *directory, struct extract_report *report);
