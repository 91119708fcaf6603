/* Which files a search covers, and what they are called. */
#pragma once

#include "codec/base/parallel.h"
#include "fs/catalog/catalog.h"
#include "fs/search/caller.h"

struct path_test {
    const char *start; /* the path of the place where the walk starts */
    bool (*takes)(const void *opaque, const char *path);
    const void *opaque;
    const struct cancel *cancel; /* since it may be slow */
};

/* Sets a bit for each regular file at or below `start` whose number is below `limit`, and whose
 * path passes the test, unless that is NULL. */
int scope_chosen_files(const struct catalog *catalog, uint64_t start, const struct path_test *test,
                       uint64_t limit, uint64_t *files);

static inline int scope_files(const struct catalog *catalog, uint64_t start, uint64_t limit,
                              uint64_t *files) {
    return scope_chosen_files(catalog, start, NULL, limit, files);
}

/* Fails with EACCES if it is not known whether the caller may read something below a directory. It
 * looks at every file, not at those that match, or the failure itself would tell of their text. */
int scope_check_caller(const struct catalog *catalog, uint64_t directory,
                       const struct lexfs_caller *caller);

struct result {
    uint64_t inode;
    char *path;
    double score; /* if it was ranked */
};

/* For messages. */
static inline const char *result_name(const struct result *result) {
    return *result->path ? result->path : "the file";
}

typedef VECTOR(struct result) result_vector;

void result_vector_free(result_vector *results);
int result_compare_paths(const void *a, const void *b);

/* Adds each name of each of `files` that lies below a directory and that the caller may reach and
 * read, as a path from that directory. If that is itself a file, its path is empty.
 * `needs_only_user`, which may be NULL, tells whether any process of the caller's user could read
 * them all. */
int scope_name_files(const struct catalog *catalog, uint64_t directory,
                     const struct lexfs_caller *caller, const uint64_t *files, uint64_t limit,
                     result_vector *results, bool *needs_only_user);

/* Clears the bits of the files that scope_name_files would not name. */
int scope_keep_readable(const struct catalog *catalog, uint64_t directory,
                        const struct lexfs_caller *caller, uint64_t *files, uint64_t limit);
