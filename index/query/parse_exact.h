/* Parses a query with option F or E, after which all is one pattern. */
#pragma once

#include "index/query/parse_options.h"

/* Leaves the whole text in the symbols, to show a fault in. Free them even after a failure. */
int parse_exact(struct symbols *symbols, const char *text, struct query *query);
