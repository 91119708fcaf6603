/* Orders the files that a search has found by BM25 (Robertson and others, 1994). */
#pragma once

#include <math.h>

#include "fs/search/results.h"

/* So that sums which are equal, but for the errors of their last bits, compare as equal. */
static inline double round_score(double score) {
    return round(score * 1e9) / 1e9;
}

/* Replaces results->files with the names of the files in a bitmap. */
struct file_namer {
    int (*name)(void *opaque, const uint64_t *files);
    void *opaque;
};

/* Leaves the best in results->files, and sets the weights. A word search must have tallies. No file
 * that the caller may not read has any part in a score. */
int rank_files(struct lexfs_results *results, const struct search_request *request,
               struct file_namer namer);
