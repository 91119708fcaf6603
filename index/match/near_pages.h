/* The pages of the vocabulary on which to look for what a misspelt word was meant to be, the
 * likeliest first: those of common words, and then those where a word could differ in one place.
 *
 * It is for suggestions, not for searches. With one error, it may leave out a rare word that also
 * has other accents. */
#pragma once

#include "codec/vocabulary/vocabulary.h"
#include "index/match/dfa.h"

struct near_pages {
    const struct vocabulary *vocabulary;
    struct buffer key;
    struct nfa *nfa;
    struct dfa *dfa;
    uint64_t *beyond_ascii; /* the pages that may have such a key */
    uint64_t *is_listed;
    u32_vector listed;
    size_t next; /* of those */
    u32_vector batch;
};

/* The term is a plain word that ignores case. It is borrowed, and so are the rules. */
void near_pages_open(struct near_pages *pages, const struct vocabulary *vocabulary,
                     const struct term *term, const struct match_rules *rules);

/* Fills pages->batch with more pages than the last time. Returns false if none is left. */
bool near_pages_next(struct near_pages *pages);

void near_pages_close(struct near_pages *pages);
