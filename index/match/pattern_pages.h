/* Tells which pages of the vocabulary could hold a word that a pattern matches. */
#pragma once

#include "codec/vocabulary/vocabulary.h"
#include "index/match/nfa.h"

/* Their numbers, in order. There may be too many, but never too few. */
u32_vector pages_for_pattern(const struct vocabulary *vocabulary, const struct term *term,
                             const struct nfa *on_keys);
