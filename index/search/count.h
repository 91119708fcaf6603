/* Counts a phrase in a whole corpus from its indexes, visiting only matches with a broken word. */
#pragma once

#include "index/search/plan.h"

/* How many times a document's matches count; negative after a failure. */
typedef int64_t (*document_weight)(const struct corpus *corpus, uint64_t document);

/* Returns false if that cannot be done: the phrase must be plain words, in any case and with any
 * gaps, and not negated; and every segment needs a sound phrase index or, for one word, the wavelet
 * layout. Damage gives false too, and is left for a search to report. `*count` means nothing then.
 */
bool count_by_indexes(const struct corpus *corpus, const struct phrase *phrase, enum engine engine,
                      document_weight weight, uint64_t *count);
