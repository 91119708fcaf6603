/* Suggestions and explanations as sentences. They may hold any character. */
#pragma once

#include "codec/base/memory.h"
#include "fs/public/grep.h"

/* Gets one remark, which has no newline at its end. */
typedef void (*remark_printer)(const char *remark);

/* A remark for each plain word that the vocabulary lacks, with near ones if there are any. */
int format_suggestions(const struct lexfs_results *results, remark_printer print);

/* Remarks on the words that each term matched, the engines, and the bytes scanned. */
int format_explanation(const struct lexfs_results *results, remark_printer print);
int format_grep_explanation(const struct lexfs_grep *grep, struct buffer *out);
