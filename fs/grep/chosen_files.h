/* Chooses the files that grep has to read, and puts them in its order. */
#pragma once

#include "fs/public/grep.h"
#include "fs/search/results.h"

/* Fills in `exact` and `files` of results that have a view. */
int choose_grep_files(const struct lexfs_grep_request *request, const struct expression *expression,
                      const struct search_options *options, struct lexfs_results *results);

/* To grep, a file is binary if lexfs takes it to be, and it also has a NUL near its start. Then
 * this gives 1 and the offset of that. */
int find_early_nul(struct file_text *text, uint64_t *offset);
