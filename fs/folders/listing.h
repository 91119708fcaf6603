/* The links of a results folder. A listing never changes, and is thread-safe. */
#pragma once

#include "codec/base/memory.h"
#include "fs/public/lexfs.h"

struct link {
    char *name;
    char *path; /* below the searched directory */
};

struct listing {
    refcount references;
    atomic_bool is_examined; /* someone looks its links up, as ls -l does */
    bool needs_only_user;    /* see struct lexfs_search_summary */
    bool follows_clock;      /* likewise */
    uint64_t version;        /* of the store */
    double made_at;
    char *damage;              /* why it is incomplete, or NULL */
    VECTOR(struct link) links; /* in order of name */
};

/* No link gets the `reserved` name. Ranked ones start with their place. Any `damage` is also left
 * as the calling thread's message. */
struct listing *listing_new(const struct lexfs_results *results, const char *reserved,
                            bool is_ranked);
struct listing *listing_share(struct listing *listing);
void listing_release(struct listing *listing);

/* NULL if there is no such link. */
const struct link *listing_find(const struct listing *listing, const char *name);
