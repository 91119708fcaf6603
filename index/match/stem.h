/* A plain word of a query, and the words that have its stem. Read-only once it is made. */
#pragma once

#include "codec/base/parallel.h"
#include "index/match/plain_word.h"
#include "index/match/rank_set.h"

/* Zero stands for a word that is not stemmed, and finds nothing. */
struct stemmed_word {
    const struct plain_word *word;
    const struct match_rules *rules;
    struct buffer stem;
    struct buffer bare_stem; /* of the word without its accents, if those are ignored */
};

/* It borrows both. Leaves it zero unless the rules ask for stems, and the word is not in braces. */
void stemmed_word_make(const struct plain_word *word, const struct match_rules *rules,
                       struct stemmed_word *stemmed);
void stemmed_word_free(struct stemmed_word *stemmed);

/* Adds the words that match; or the joints of the broken words that could. */
int lookup_stem(struct vocabulary *vocabulary, const struct stemmed_word *stemmed,
                bool is_for_joints, const struct cancel *cancel, struct rank_set *set);

/* `text` is composed. */
bool stemmed_word_matches(const struct stemmed_word *stemmed, struct bytes text);
