/* What one pass over a Perl-style pattern shows. */
#pragma once

#include <stdbool.h>

struct survey {
    bool has_characters, has_capitals; /* that were typed as such, in a class or not */
    bool may_backtrack;
    bool repeats_after_group;
    bool is_unusual;     /* it has an atomic group, or syntax that the lexer does not know */
    const char *newline; /* where one is asked for, or NULL */
};

/* Adds to the survey. The pattern is as lexer_start takes it. */
void survey_pattern(struct survey *survey, const char *pattern);
