/* The patterns of an exact search, made ready. A line matches if any of them does. It may be shared
 * by any number of threads, each with a line_matcher of its own. */
#pragma once

#include "index/expression/chooser.h"
#include "index/expression/line_filter.h"
#include "index/expression/translate.h"

enum case_rule { RESPECT_CASE, IGNORE_CASE, IGNORE_CASE_IF_ALL_LOWER };

struct expression_rules {
    enum syntax syntax;
    enum case_rule letter_case;
    bool whole_words, whole_lines;
    bool hides_returns; /* patterns do not see a carriage return that ends a line */
};

struct expression {
    VECTOR(struct program *) programs;
    struct need need;           /* any of the patterns' own; or with very many, nothing */
    struct line_filter *filter; /* or NULL */
    struct chooser *chooser;    /* or NULL, if there are few patterns */
    bool hides_returns;
};

/* Where a malformed pattern goes wrong. */
struct pattern_fault {
    struct buffer pattern; /* as UTF-8 */
    size_t offset;
    size_t number; /* of the pattern, from 1 */
};

/* Each pattern is ended by a newline, and is read as a file would be. A malformed one is EINVAL,
 * with the reason as its whole message; then free the fault's pattern. */
int expression_new(struct bytes patterns, struct expression_rules rules,
                   struct expression **expression, struct pattern_fault *fault);
void expression_free(struct expression *expression);
