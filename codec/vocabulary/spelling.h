/* Turns ranks back into bytes. */
#pragma once

#include "codec/vocabulary/vocabulary.h"

/* A place in a text, between two tokens. */
struct text_place {
    uint64_t offset;
    uint64_t newlines;
    bool after_word; /* if so, a word that follows has an implied space before it */
};

/* Appends the original bytes of up to BLOCK_BYTES tokens. Updates only place->after_word and
 * place->offset. May refresh the reader. */
int spell_tokens(struct vocabulary_reader *reader, const uint32_t *ranks, size_t count,
                 struct text_place *place, struct buffer *out);

/* The same for any number of tokens, from one of a few scattered places. A rare one is picked from
 * its page, which costs far less than spelling out the whole page for later. */
int spell_scattered_tokens(struct vocabulary_reader *reader, const uint32_t *ranks, size_t count,
                           struct text_place *place, struct buffer *out);

/* Moves `place` over up to BLOCK_BYTES tokens without spelling them. May refresh the reader. */
int measure_tokens(struct vocabulary_reader *reader, const uint32_t *ranks, size_t count,
                   struct text_place *place);

/* The same for place->newlines alone, which takes no rare word from the vocabulary. */
int count_token_newlines(struct vocabulary_reader *reader, const uint32_t *ranks, size_t count,
                         struct text_place *place);

/* A token as composed UTF-8; an opaque one as it is stored. */
int token_text(struct vocabulary_reader *reader, uint32_t rank, struct bytes *text);
