/* Runs a query on a store. Its results hold a view, so they never change and block no writer. */
#pragma once

#include "fs/public/lexfs.h"
#include "fs/search/exact.h"
#include "fs/search/texts.h"
#include "fs/store/view.h"
#include "index/search/evaluate.h"

struct search_request {
    const char *const *queries; /* each narrows the files of those before */
    size_t query_count;
    uint64_t scope; /* a directory or a file */
    uint64_t base;  /* the directory that paths start from: the scope, or one above it */
    const struct lexfs_caller *caller;
    struct search_options options;
    const char *scope_path; /* from the base; NULL if the scope is the base */
};

struct lexfs_results {
    struct view *view;
    struct query *query; /* the last one */
    struct evaluation evaluation;
    struct exact_search *exact; /* if the query is one; its evaluation then has only the files */
    struct text_choice texts;
    result_vector files;   /* in order of path */
    result_vector damaged; /* files that could not be searched */
    bool needs_only_user;  /* any process of the caller's user may read all of `files` */
};

/* Damage that spoils the whole search is EIO. Damage to some files leaves the others' results, and
 * the caller must report it too. */
int search_store(struct lexfs_store *store, const struct search_request *request,
                 struct lexfs_results **results);
void results_free(struct lexfs_results *results);

/* Then that may be why a file counts as damaged. */
static inline bool results_have_long_line(const struct lexfs_results *results) {
    return results->exact && results->exact->has_long_line;
}

/* Fails with EIO. */
int results_blame_long_line(const char *names);

/* Fails with EIO, naming the damaged files, if there are any. */
int results_check_complete(const struct lexfs_results *results);

/* Returns true, with the number of matches, if the indexes can give that without a search. */
bool count_at_once(struct lexfs_store *store, const struct search_request *request,
                   uint64_t *count);
