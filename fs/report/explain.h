/* What a query's words stood for. lexfs_explain says what these tell. */
#pragma once

#include "fs/search/results.h"

int explain_search(const struct lexfs_results *results, struct lexfs_explain_listener listener);
int explain_exact(const struct exact_search *search, struct lexfs_explain_listener listener);
