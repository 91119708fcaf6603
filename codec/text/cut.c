#include "codec/text/cut.h"

#include <assert.h>

#include "codec/text/tokenizer.h"
#include "codec/text/unicode.h"

enum {
    /* A cut is sought in the second half only, so that an early newline makes no tiny extent. */
    PIECE_MIN = PIECE_MAX / 2,
    /* Parts of an overlong word that must stay on each side of a cut: enough for TOKEN_MAX bytes,
     * even if each is only half full. */
    MARGIN_PARTS = 2 * TOKEN_MAX / PART_MAX,
};

/* The cheap cut, which needs no tokens. Zero if there is no newline in reach. */
static size_t after_last_newline(const uint8_t *text, enum content content) {
    if (content == CONTENT_TEXT) {
        const uint8_t *newline = memrchr(text + PIECE_MIN, '\n', PIECE_MAX - PIECE_MIN);
        return newline ? (size_t)(newline - text) + 1 : 0;
    }
    const char *newline = content == CONTENT_UTF16BE ? "\0\n" : "\n\0";
    for (size_t at = PIECE_MAX - 2; at >= PIECE_MIN; at -= 2)
        if (memcmp(text + at, newline, 2) == 0)
            return at + 2;
    return 0;
}

/* A cut inside an overlong word must leave each side overlong, and starting with a letter. */
static bool splits_safely(const struct tokenizer *tokenizer, size_t index, struct bytes text,
                          struct decoder decoder) {
    const struct token *tokens = tokenizer->tokens.items;
    if (tokens[index].kind != TOKEN_OVERLONG || tokens[index - 1].kind != TOKEN_OVERLONG)
        return true;
    if (index < MARGIN_PARTS || index + MARGIN_PARTS > tokenizer->tokens.count)
        return false;
    for (size_t i = index - MARGIN_PARTS; i < index + MARGIN_PARTS; i++)
        if (tokens[i].kind != TOKEN_OVERLONG)
            return false;
    int32_t c;
    decode_character(decoder, text.data + tokens[index].start, tokens[index].length, &c);
    return character_class(c) == CLASS_LETTER;
}

/* Cuts before the last token where that is safe, or failing that, before the last in reach. */
static size_t between_tokens(struct bytes text, struct decoder decoder) {
    struct tokenizer tokenizer = {0};
    tokenize(&tokenizer, text, decoder);
    const struct token *tokens = tokenizer.tokens.items;
    size_t last = PARTITION_POINT(tokenizer.tokens.count, tokens[at].start <= PIECE_MAX) - 1;
    size_t index = last;
    while (tokens[index].start >= PIECE_MIN && !splits_safely(&tokenizer, index, text, decoder))
        index--;
    size_t cut = tokens[tokens[index].start >= PIECE_MIN ? index : last].start;
    tokenizer_free(&tokenizer);
    return cut;
}

size_t cut_text(struct bytes text, struct text_form form, const struct text_rules *rules) {
    assert(text.length >= PIECE_LIMIT);
    text.length = PIECE_LIMIT; /* the cut must not depend on how much more the caller has read */
    size_t cut = after_last_newline(text.data, form.content);
    return cut ? cut : between_tokens(text, piece_decoder(rules, form, text));
}
