/* The files that a search does not see in full, and why. */
#pragma once

#include "fs/search/results.h"

/* Appends the reason, or nothing if all of the file is searched. */
void explain_skipping(const struct inode *file, const struct text_rules *rules, struct buffer *out);

/* The directory and the caller must be given. */
int list_skipped(const struct view *view, const struct lexfs_skipped_request *request);

/* Among the files that a search covered, and that its caller may read. */
int count_skipped(const struct lexfs_results *results, uint64_t *count);
