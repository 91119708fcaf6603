/* Suggestions and explanations as sentences. They may hold any character, and each is
 * appended with a NUL at its end. */
#pragma once

#include "codec/base/memory.h"
#include "fs/public/grep.h"

/* A remark for each plain word that the vocabulary lacks, with near ones if there are any. */
int format_suggestions(const struct lexfs_results *results, struct buffer *out);

/* Remarks on the words that each term matched, the engines, and the bytes read. */
int format_explanation(const struct lexfs_results *results, struct buffer *out);
int format_grep_explanation(const struct lexfs_grep *grep, struct buffer *out);
