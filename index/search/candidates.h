/* The planner: picks the word to look for, and the parts of each segment to look in.
 */
#pragma once

#include "index/search/plan.h"

/* Sets the plan's anchor and candidates. An index that is damaged is logged once, and
 * done without. */
void choose_candidates(struct plan *plan, enum engine engine);
void candidates_free(struct candidates *candidates, size_t segments);
