/* Puts similar pieces of text side by side, so that a frame holds what they have in common once. */
#pragma once

#include "codec/text/tokenizer.h"

enum { SKETCH_HASHES = 8 };

/* The least hashes of a text's short runs of tokens (MinHash). Two sketches agree in
 * about the same share of places as their texts do in runs. */
struct sketch {
    uint32_t least[SKETCH_HASHES];
};

/* Gives NULL for a text that is too short to tell. The caller frees it. */
struct sketch *sketch_new(struct bytes text, const struct token *tokens, size_t count);

/* The indexes of the sketches, in their order, except that one follows an earlier one that it is
 * much more like than its neighbour. A NULL is like no other. */
u32_vector order_by_likeness(const struct sketch *const *sketches, size_t count);
