/* Turns ranks back into bytes. */
#pragma once

#include "codec/vocabulary/vocabulary.h"

/* A place in a text, between two tokens. */
struct text_place {
    uint64_t offset;
    uint64_t newlines;
    bool after_word; /* if so, a word that follows has an implied space before it */
};

/* Appends the original bytes of tokens. Updates only place->after_word and
 * place->offset. May refresh the reader. */
int spell_tokens(struct vocabulary_reader *reader, const uint32_t *ranks, size_t count,
                 struct text_place *place, struct buffer *out);

/* Moves `place` over tokens without spelling them. May refresh the reader. */
int measure_tokens(struct vocabulary_reader *reader, const uint32_t *ranks, size_t count,
                   struct text_place *place);

/* The same for place->newlines alone, which takes no rare word from the vocabulary. */
int count_token_newlines(struct vocabulary_reader *reader, const uint32_t *ranks, size_t count,
                         struct text_place *place);

/* A token as composed UTF-8; an opaque one as it is stored. */
int token_text(struct vocabulary_reader *reader, uint32_t rank, struct bytes *text);
