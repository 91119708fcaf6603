/* The numbers of matches in the files of a search's results. */
#pragma once

#include "fs/match/match_stream.h"

/* A task whose output is its extent's count, as a u64, unless that is zero. */
int write_count(struct stream_worker *worker, struct extent_task *task);

/* A task whose output is its extent's struct line_hit, in order of line. */
int write_line_hits(struct stream_worker *worker, struct extent_task *task);

/* Adds to `counts`, which has a place for each file. After EIO, those of the sound files are there.
 */
int count_in_files(const struct lexfs_results *results, const struct matcher *matcher,
                   const struct cancel *cancel, uint64_t *counts);

/* The same for each phrase by itself, and once for each file, whose names must come together. */
int tally_in_files(const struct lexfs_results *results, const struct matcher *matcher,
                   const struct cancel *cancel, tally_vector *tallies);
