/* Follows the words that joining gaps hold together, as joints.h describes them. */
#pragma once

#include "codec/text/tokenizer.h"

/* Set the first four members, and leave the rest zero. */
struct chain_reader {
    const uint8_t *text;
    struct decoder decoder;
    const struct token *tokens;
    size_t count;
    struct buffer decoded, plain, before, gap, after;
    struct buffer word; /* the whole of the latest chain, composed */
};

/* Whether a token is a gap that joins the words on each side of it. */
bool chain_joins_at(struct chain_reader *reader, size_t index);

/* Reads a chain from its first gap. Returns the index after its last word, or `index` if that gap
 * joins nothing. */
size_t chain_read(struct chain_reader *reader, size_t index);

void chain_reader_free(struct chain_reader *reader);
