/* Finds every match in a document, one extent at a time. */
#pragma once

#include "index/search/verify.h"

/* One thread's working state. */
struct match_finder {
    struct verifier verifier;
    struct window window;
    match_vector matches;
    /* If set, only the matches that lie within these ranges of the extent's segment need be found.
     * They are in order, and each starts and ends with a block. */
    const range_vector *only;
};

void finder_open(struct match_finder *finder, const struct corpus *corpus);
void finder_close(struct match_finder *finder);

/* Replaces finder->matches with those of several phrases whose first word is in one extent, in
 * order and one for each starting place. Leaves the verifier's cursor in the document. */
int find_matches(struct match_finder *finder, struct plan *const *plans, size_t plan_count,
                 uint64_t document, uint32_t extent, const struct cancel *cancel);

/* Leaves the longest of those that start together. */
void matches_put_in_order(match_vector *matches);

/* Counts an extent's matches without finding them, if its layout can. Gives 1 if it did. */
int count_by_layout(const struct plan *plan, const struct extent *extent, uint64_t *count);
