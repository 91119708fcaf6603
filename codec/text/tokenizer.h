/* Splits text into words and gaps. The tokens cover every byte, except that one ASCII space
 * between two TOKEN_WORDs is left out, for the reader to put back. No escape is split. */
#pragma once

#include "codec/text/escape_finder.h"

/* Stored with each vocabulary entry. */
enum token_kind {
    TOKEN_GAP,      /* a gap, or part of a long one */
    TOKEN_WORD,     /* a word of a script with spaces */
    TOKEN_GLYPH,    /* one character, with its marks, of a script without */
    TOKEN_OVERLONG, /* part of a word too long to match anything */
    TOKEN_KINDS,
};

enum {
    WORD_MAX = 255,        /* bytes of composed UTF-8 in a word that can match */
    PART_MAX = 255,        /* bytes in a gap or opaque token */
    TOKEN_MAX = 1536,      /* bytes in any token: WORD_MAX, decomposed and in UTF-16 */
    UNDERSCORES_MAX = 1024 /* bytes in a run that joins two words; bounds the context needed */
};

/* A token's flags. */
enum {
    TOKEN_READING = 3,   /* these bits hold an enum token_reading */
    TOKEN_IS_JOINT = 16, /* see joints.h */
};

struct token {
    uint32_t start;
    uint16_t length;
    uint8_t kind;
    uint8_t flags;
};

static inline struct bytes token_raw(const uint8_t *text, struct token token) {
    return (struct bytes){text + token.start, token.length};
}

static inline enum token_reading token_reading(struct token token) {
    return token.flags & TOKEN_READING;
}

/* Keeps its working memory between calls. Start from zero; one thread at a time. */
struct tokenizer {
    VECTOR(struct token) tokens;
    VECTOR(struct byte_classes) classes;
    escape_vector escapes;
};

/* Replaces tokenizer->tokens with those of `text`, which is under 4 GiB. */
void tokenize(struct tokenizer *tokenizer, struct bytes text, struct decoder decoder);
void tokenizer_free(struct tokenizer *tokenizer);
