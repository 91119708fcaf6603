/* Narrows an exact search to the lines that have certain tokens.
 *
 * A clue is a list of fragments of which every matching line holds one. The vocabulary turns it
 * into a set of tokens, and the clue that is cheapest to follow becomes the anchor, to be found as
 * a word would be. Once a sieve is made, any number of threads may use it. */
#pragma once

#include "index/search/documents.h"
#include "index/sieve/holders.h"

struct clue {
    fragment_vector fragments;
    double likelihood;
    holder_pages pages;
    struct plan *plan; /* for its tokens; NULL until they have been looked up */
    uint64_t cost;     /* of following it, in bytes that could be scanned meanwhile */
};

struct sieve {
    const struct corpus *corpus;
    VECTOR(struct clue) clues; /* those that were looked up, the anchor first */
    uint64_t cost;             /* of the anchor; or with no clues, of decoding everything */
};

static inline const struct rank_set *clue_tokens(const struct clue *clue) {
    return plan_set(clue->plan, 0);
}

/* It fails only if it is cancelled: a clue that is lost to damage is done without. If `within` is
 * given, it is only good for the documents in that bitmap. Free it even after a failure. */
int sieve_make(struct sieve *sieve, const struct corpus *corpus, const struct need *need,
               const struct search_options *options, const uint64_t *within);
void sieve_free(struct sieve *sieve);

/* Marks the documents of text that may match, and those that could not be scanned. There must be a
 * clue. Otherwise this is as find_documents. */
int sieve_documents(const struct sieve *sieve, const uint64_t *within, const struct cancel *cancel,
                    uint64_t *documents);
