/* Verifies the matches in which a term takes a whole word that is broken into parts.
 *
 * Each term may take one word of the text, or a whole chain (codec/text/joints.h). So that a place
 * counts once, and as it would if nothing were joined:
 *  - of the readings that start together, only the shortest counts;
 *  - none starts in a chain if the phrase also matches from a later part of it. */
#pragma once

#include "index/search/verify.h"

/* These take the second plan of a phrase, and append matches that the first cannot find, perhaps
 * more than once. Failures show in the cursor's status. */

/* For a token of the plan's set, in the cursor's document. */
void verify_broken_at(struct verifier *verifier, const struct plan *broken, struct spot spot,
                      match_vector *matches);

/* Those that start before `spot`, and may have their token of the plan's set after it. */
void verify_broken_before(struct verifier *verifier, const struct plan *broken, struct spot spot,
                          match_vector *matches);
