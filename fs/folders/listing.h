/* The links of a results folder. A listing never changes, and is thread-safe. */
#pragma once

#include "fs/search/scope.h"

struct link {
    char *name;
    char *path; /* below the searched directory */
};

struct listing {
    refcount references;
    atomic_bool is_examined; /* someone looks its links up, as ls -l does */
    bool needs_only_user;    /* see struct results */
    uint64_t version;        /* of the store */
    double made_at;
    char *damage;              /* why it is incomplete, or NULL */
    VECTOR(struct link) links; /* in order of name */
};

/* Takes the paths away from `files`. No link gets the `reserved` name. */
struct listing *listing_new(result_vector *files, const char *reserved);
struct listing *listing_share(struct listing *listing);
void listing_release(struct listing *listing);

/* NULL if there is no such link. */
const struct link *listing_find(const struct listing *listing, const char *name);
