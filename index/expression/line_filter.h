/* Skips lines that cannot match, far more quickly than PCRE2 can refuse them. It follows a few of a
 * need's chains through the text with the shift-and method. It knows only ASCII, so it passes every
 * line that has any other byte. */
#pragma once

#include "index/expression/needs.h"

/* A state has a bit for each step, which is set while the chain has matched up to there. */
struct line_filter {
    uint64_t takers[256]; /* for each byte, the steps that it can be */
    uint64_t firsts, lasts, repeats;
};

/* NULL if it would skip too little. Free it with free(). */
struct line_filter *line_filter_new(const struct need *need);

/* An offset in the first line that may match, or the text's length. The text starts a line. */
size_t line_filter_find(const struct line_filter *filter, struct bytes text);
