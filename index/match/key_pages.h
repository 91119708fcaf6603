/* Tells from their first keys which pages of the vocabulary a look-up must read. */
#pragma once

#include "codec/vocabulary/vocabulary.h"
#include "index/match/plain_word.h"

/* These append the numbers of pages of one run, some perhaps more than once. */

void pages_with_prefix(const struct vocabulary *vocabulary, const struct vocabulary_run *run,
                       struct bytes prefix, u32_vector *pages);

/* For the keys that are `prefix`, and then one that fits the word. */
void pages_with_word(const struct vocabulary *vocabulary, const struct vocabulary_run *run,
                     struct bytes prefix, const struct plain_word *word, u32_vector *pages);

/* Leaves each once, in order. */
void pages_put_in_order(u32_vector *pages);
