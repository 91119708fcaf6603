/* Turns pieces of text into segments. Tokens are only counted at first; when the lexicon is full,
 * or at the end, they are ranked, the vocabulary grows, and the waiting pieces are coded. */
#pragma once

#include "fs/encode/piece.h"

struct text_stage;

/* `round_bytes` bounds the text counted between two calls of text_stage_queue. */
struct text_stage *text_stage_new(const struct destination *destination, size_t round_bytes);
void text_stage_free(struct text_stage *stage);

/* Workers may call this at the same time. The text is followed by LEXICON_SLACK bytes. */
int text_stage_count(struct text_stage *stage, unsigned worker, struct piece *piece,
                     const uint8_t *text);

/* Gives a counted piece its turn. Segments hold pieces in this order, except that similar ones
 * come together if there may be frames. */
void text_stage_queue(struct text_stage *stage, struct piece *piece);

bool text_stage_is_full(const struct text_stage *stage);

/* Codes the queued pieces. Every counted piece must have been queued. */
int text_stage_flush(struct text_stage *stage);
