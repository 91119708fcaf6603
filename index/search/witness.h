/* Decides a query's tree within one part of a text, such as a line.
 *
 * A witness is a choice of matches that makes the tree true: one match for a phrase, a witness of
 * one child for an any-of, and one of each child for an all-of. A negated phrase that is absent
 * needs no match. */
#pragma once

#include "index/search/evaluate.h"

enum { NO_WITNESS = -1 };

/* Takes, for each phrase, the most words that one of its matches has there: zero for a negated one
 * that is absent, and NO_WITNESS for any that is false.
 *
 * Gives the most words that a witness has, or NO_WITNESS. For each phrase, `others` gets the most
 * that the rest of a witness with that phrase has, or NO_WITNESS if it is in none. */
int32_t weigh_witnesses(const struct query *query, const int32_t *words, int32_t *others);

/* Fills in `words` for a part of a document that has no match, where negations go by the document.
 */
void weigh_absences(const struct evaluation *evaluation, uint64_t document, int32_t *words);

/* Appends phrases of which every witness has one, and that are cheap to find. Returns false, and
 * appends nothing, if a witness may have no match at all. */
bool choose_drivers(const struct evaluation *evaluation, u32_vector *drivers);
