/* The second step of a query that selects matches: which of its candidates have any. */
#pragma once

#include "fs/search/results.h"

/* Reads each of results->files up to the first thing that the query selects, and leaves only those
 * that have one in the evaluation's `found`. Adds to the bitmap of damaged files. */
int confirm_files(struct lexfs_results *results, const struct cancel *cancel, uint64_t *damaged);
