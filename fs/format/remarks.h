/* Explanations as sentences. They may hold any character, and each is appended with a NUL at its
 * end. */
#pragma once

#include "codec/base/memory.h"
#include "fs/public/grep.h"

/* Remarks on the words that each term matched, the engines, and the bytes read. */
int format_explanation(const struct lexfs_results *results, struct buffer *out);
int format_grep_explanation(const struct lexfs_grep *grep, struct buffer *out);
