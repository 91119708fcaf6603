/* The planner: picks the word to look for, and the parts of each segment to look in. */
#pragma once

#include "index/search/plan.h"

/* Sets the share, anchor, candidates and cost of a plan whose sets of ranks are ready, and not
 * empty. The candidates hold the anchor of every match in the documents that matter. It cannot
 * fail: an index that is damaged is logged once, and done without. */
void choose_candidates(struct plan *plan, enum engine engine);

/* Frees an array with an entry for each segment, or NULL. */
void candidates_free(struct candidates *candidates, size_t segments);
