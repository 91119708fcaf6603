/* What a query's words stood for. lexfs_explain and lexfs_suggest say what these tell. */
#pragma once

#include "fs/search/results.h"

int explain_search(const struct lexfs_results *results, struct lexfs_explain_listener listener);
int suggest_words(const struct lexfs_results *results,
                  void (*listener)(void *opaque, const struct lexfs_term *term), void *opaque);
int explain_exact(const struct exact_search *search, struct lexfs_explain_listener listener);
