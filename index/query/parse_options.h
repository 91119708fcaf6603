/* Parses the "(?...)" at the start of a query. */
#pragma once

#include "index/query/query.h"
#include "index/query/symbols.h"

enum case_option { CASE_AS_TYPED, CASE_IGNORED, CASE_EXACT };

struct query_options {
    struct match_rules rules;
    enum case_option letter_case;
    bool skips_stop_words;
    bool is_exact; /* then the pattern has this syntax */
    enum syntax syntax;
};

static inline bool options_ahead(const struct symbols *symbols) {
    return syntax_ahead(symbols, 0, '(') && syntax_ahead(symbols, 1, '?');
}

int parse_options(struct symbols *symbols, struct query_options *options);

/* If the options ask for an exact search, their length, up to the end of the group that does;
 * otherwise zero. What follows is a pattern, and must not be read as symbols. */
size_t exact_options_length(const char *text);
