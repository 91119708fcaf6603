/* Runs an expression on one line after another. */
#pragma once

#include "index/expression/expression.h"

/* A pattern that may still match in the line. */
struct contender {
    uint32_t pattern;
    bool has_match;
    struct text_span match; /* its next, if that is known */
};

/* One thread's. */
struct line_matcher {
    const struct expression *expression;
    struct runner *runner;
    u32_vector patterns; /* worth trying on the line */
    uint64_t *is_listed; /* for the chooser */
    VECTOR(struct contender) contenders;
    struct subject subject;
    bool has_begun;      /* on the line's matches */
    size_t from;         /* where the next may start */
    size_t previous_end; /* or SIZE_MAX */
    size_t unpolled;     /* bytes matched since the last check for cancelling */
};

void line_matcher_open(struct line_matcher *matcher, const struct expression *expression);
void line_matcher_close(struct line_matcher *matcher);

/* Moves on to a line, which it borrows. */
void line_matcher_start(struct line_matcher *matcher, struct subject line);

/* These give 1 or 0, and fail as program_find does. */

int line_matcher_test(struct line_matcher *matcher, const struct cancel *cancel);

/* The leftmost match that is left, from the earliest pattern that has it. Matches never overlap,
 * and an empty one never comes straight after another. */
int line_matcher_next(struct line_matcher *matcher, const struct cancel *cancel,
                      struct text_span *match);
