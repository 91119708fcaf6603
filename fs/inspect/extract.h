/* Copies a store's files back to an ordinary directory. */
#pragma once

#include "codec/base/parallel.h"
#include "fs/store/store.h"

struct extract_report {
    /* Called for each entry that could not be written whole. The others still are. */
    void (*failure)(const char *path, const char *reason);
    progress_report progress; /* may be NULL */
    uint64_t failures;
    uint64_t lost_links, lost_xattrs; /* that the target would not take */
};

/* The directory must be new or empty. Nothing is ever written outside it, and a file that cannot
 * be read in full is left out. The directory takes the root's attributes, ACLs included, in place
 * of its own. Nothing may change the store meanwhile. */
int extract_store(struct store *store, const char *directory, struct extract_report *report);
