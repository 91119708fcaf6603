/* How often a phrase matches in each document. */
#pragma once

#include "index/search/plan.h"

struct tally {
    uint64_t text; /* a text_id, until the tallies are summed up; then a document */
    uint64_t count;
};

typedef VECTOR(struct tally) tally_vector;

/* Appends the matches with a broken word in each text of a document. */
int tally_broken_words(struct plan *plan, uint64_t document, const struct cancel *cancel,
                       tally_vector *tallies);

/* Leaves one for each document, in order. Its texts say much the same, so it gets the count of the
 * one with the most. */
void tallies_sum_up(tally_vector *tallies);
