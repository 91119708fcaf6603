/* Parses the "(?...)" at the start of a query. */
#pragma once

#include "index/query/query.h"
#include "index/query/symbols.h"

enum case_option { CASE_AS_TYPED, CASE_IGNORED, CASE_EXACT };

/* Those that only the parser needs. The others go into the query. */
struct query_options {
    enum case_option letter_case;
    bool skips_stop_words;
    bool has_groups;
    bool takes_any_word;
    bool is_exact; /* then the pattern has this syntax */
    enum syntax syntax;
};

static inline bool options_ahead(const struct symbols *symbols) {
    return syntax_ahead(symbols, 0, '(') && syntax_ahead(symbols, 1, '?');
}

int parse_options(struct symbols *symbols, struct query_options *options, struct query *query);

/* Some options change how the rest is read, so they are looked for before it becomes symbols. */
struct options_outline {
    size_t length; /* in an exact search, up to the end of the group that asks for one */
    bool is_exact, takes_any_word;
};

struct options_outline outline_options(const char *text);
