/* What one word of a query takes of the words that are broken into parts (codec/text/joints.h).
 *
 * A joint's key tells only the folded whole word. So the vocabulary gives the joints that could
 * match, and the verifier spells the word from its parts and asks what it costs. Read-only once it
 * is made. */
#pragma once

#include "codec/base/parallel.h"
#include "index/match/nfa.h"
#include "index/match/stem.h"

struct broken_words {
    struct rank_set joints;
    bool is_any_word;
    bool is_plain; /* it has no wildcard, though it may allow errors */
    struct plain_word plain;
    struct stemmed_word stemmed;
    struct nfa *nfa; /* NULL if those above say it all, or if there are no joints */
};

/* Fills `words`, which must not move, and must be freed even after a failure. It borrows the term
 * and the rules. */
int match_broken_words(struct vocabulary *vocabulary, const struct term *term,
                       const struct match_rules *rules, const struct cancel *cancel,
                       struct broken_words *words);
void broken_words_free(struct broken_words *words);

/* The errors in a whole word, which is composed and has one of the joints; or NO_MATCH. */
unsigned broken_word_cost(const struct broken_words *words, struct bytes text);
