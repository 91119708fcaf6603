/* A search of a store, and its results. Those hold a view, so they never change and block no
 * writer. */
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
    const char *(*choose_file)(void *opaque, const char *path); /* as in lexfs.h, or NULL */
    void *opaque;
    size_t best; /* unless it is zero, only so many files are wanted, by their scores */
    bool is_probe;
};

struct lexfs_results {
    struct view *view;
    struct lexfs_caller caller;
    uint64_t scope, base; /* as in the request */
    struct query *query;  /* the last one */
    struct evaluation evaluation;
    struct exact_search *exact; /* if the query is one; its evaluation then has only the files */
    struct text_choice texts;
    result_vector files;   /* in order of path, or of score */
    uint64_t *covered;     /* the files that the last query was asked of; NULL for all */
    double *weights;       /* if the files were ranked: of each phrase */
    bool follows_clock;    /* they may change when the store does not */
    result_vector damaged; /* files that could not be searched */
    bool needs_only_user;  /* any process of the caller's user may read all of `files` */
};

void results_free(struct lexfs_results *results);

/* An exact search is one. */
static inline size_t results_phrase_count(const struct lexfs_results *results) {
    return results->exact ? 1 : results->evaluation.plans.count;
}

/* Then that may be why a file counts as damaged. */
static inline bool results_have_long_line(const struct lexfs_results *results) {
    return results->exact && results->exact->has_long_line;
}

/* Fails with EIO. */
int results_blame_long_line(const char *names);

/* Fails with EIO, naming the damaged files, if there are any. */
int results_check_complete(const struct lexfs_results *results);

/* Gives those of the covered files that the caller may read, as a bitmap to be freed even after a
 * failure; or NULL for all files. */
int results_covered_files(const struct lexfs_results *results, uint64_t **files);
