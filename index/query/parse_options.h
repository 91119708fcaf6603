/* Parses the "(?...)" at the start of a query. */
#pragma once

#include "index/query/query.h"
#include "index/query/symbols.h"

static inline bool options_ahead(const struct symbols *symbols) {
    return syntax_ahead(symbols, 0, '(') && syntax_ahead(symbols, 1, '?');
}

int parse_options(struct symbols *symbols, struct query *query);

/* Some options change how the rest is read, so they are looked for before it becomes symbols. */
struct options_outline {
    size_t length; /* in an exact search, up to the end of the group that asks for one */
    bool is_exact, takes_any_word;
};

struct options_outline outline_options(const char *text);
