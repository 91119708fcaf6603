/* Finds literal words and punctuation in the vocabulary. */
#pragma once

#include "index/match/key_search.h"
#include "index/match/plain_word.h"

/* Adds the words with this key. */
int lookup_key(struct vocabulary_reader *reader, struct bytes key, struct rank_set *set);

/* Adds the words that match. Gives 1 if any of them has another key than the word's own. */
int lookup_word(struct vocabulary_reader *reader, const struct plain_word *word,
                struct rank_set *set);

/* Adds the joints of the broken words that could match, as far as their keys tell. */
int lookup_joints(struct vocabulary_reader *reader, const struct plain_word *word,
                  struct rank_set *set);

/* Adds the gap tokens in which `punctuation` could start. */
int lookup_punctuation(struct vocabulary_reader *reader, struct bytes punctuation,
                       struct rank_set *set);
