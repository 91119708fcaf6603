/* The word search as a matcher, and its matches as tokens for the reports that need those. */
#pragma once

#include "fs/report/locate.h"
#include "index/search/matches.h"

extern const struct matcher word_matcher;

/* The state that word_matcher opens. Threads change theirs all the time, so it has cache lines to
 * itself. */
struct word_search {
    const struct evaluation *evaluation;
    const struct cancel *cancel;
    struct plan **plans; /* those whose matches count in the current file */
    size_t plan_count;
    struct match_finder finder; /* with the current extent's matches */
    struct mark_locator locator;
} __attribute__((aligned(64)));

typedef int (*token_visitor)(struct word_search *search, const struct file_extent *extent,
                             void *opaque);

/* Finds an extent's matches and, if there are any, calls `visit` once. That may move the cursor,
 * which then reads only verified bytes, and need not check the cursor's status. */
int word_search_visit(struct word_search *search, const struct file_extent *extent,
                      token_visitor visit, void *opaque);
