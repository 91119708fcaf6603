/* The word search as a matcher. */
#pragma once

#include "fs/match/matcher.h"

extern const struct matcher word_matcher;

/* For a query that selects matches: gives 1 if it selects a match or a line in the extent. */
int word_matcher_selects_any(void *state, const struct file_extent *extent);
