/* A second look at a gap that is not as typed: without its invisible characters, and without the
 * line breaks that only wrap the text. */
#pragma once

#include "index/search/verify.h"

/* False if the second look cannot help with a gap that was rejected for this part of its text. */
bool gap_may_be_loose(const struct planned_gap *gap, struct bytes text);

/* From just beside a word, steps over the gap and the word after it. Returns that word, or
 * CURSOR_END if the gap is wrong. */
uint32_t cross_gap_loosely(struct verifier *verifier, const struct plan *plan,
                           const struct planned_gap *gap, bool backward);

/* The same for a gap at an end of the phrase. Marks where its punctuation is complete. */
bool reach_punctuation_loosely(struct verifier *verifier, const struct plan *plan,
                               const struct planned_gap *gap, bool backward, struct mark *mark);
