#include "codec/text/cut.h"

#include <assert.h>

#include "codec/text/chain.h"
#include "codec/text/unicode.h"

enum {
    /* A cut is sought in the second half only, so that an early newline makes no tiny extent. */
    PIECE_MIN = PIECE_MAX / 2,
    /* Parts of an overlong word that must stay on each side of a cut: enough for TOKEN_MAX bytes,
     * even if each is only half full. */
    MARGIN_PARTS = 2 * TOKEN_MAX / PART_MAX,
    /* Enough to show a whole gap, and a character on each side. It is even, for UTF-16. */
    AROUND_NEWLINE = 2 * (PART_MAX + 1),
    NEWLINES_TRIED = 64,
    /* Less than this before a tail is not worth an extent. */
    BEFORE_TAIL_MIN = 16 * 1024,
};

/* Zero if there is no newline in [start, end). */
static size_t after_last_newline(const uint8_t *text, size_t start, size_t end,
                                 enum content content) {
    if (end <= start)
        return 0;
    if (content == CONTENT_TEXT) {
        const uint8_t *newline = memrchr(text + start, '\n', end - start);
        return newline ? (size_t)(newline - text) + 1 : 0;
    }
    const char *newline = content == CONTENT_UTF16BE ? "\0\n" : "\n\0";
    for (size_t at = end - 2; at >= start; at -= 2)
        if (memcmp(text + at, newline, 2) == 0)
            return at + 2;
    return 0;
}

static struct chain_reader open_chains(const struct tokenizer *tokenizer, struct bytes text,
                                       struct decoder decoder) {
    return (struct chain_reader){.text = text.data,
                                 .decoder = decoder,
                                 .tokens = tokenizer->tokens.items,
                                 .count = tokenizer->tokens.count};
}

static bool newline_joins(const uint8_t *after, struct text_form form,
                          const struct text_rules *rules) {
    struct bytes around = {after - AROUND_NEWLINE, (size_t)2 * AROUND_NEWLINE};
    struct decoder decoder = piece_decoder(rules, form, around);
    struct tokenizer tokenizer = {0};
    tokenize(&tokenizer, around, decoder);
    struct chain_reader chains = open_chains(&tokenizer, around, decoder);
    size_t gap = PARTITION_POINT(chains.count, chains.tokens[at].start < AROUND_NEWLINE) - 1;
    bool joins = chain_joins_at(&chains, gap);
    chain_reader_free(&chains);
    tokenizer_free(&tokenizer);
    return joins;
}

/* The cheap cut, which needs few tokens. Zero if no newline will do. */
static size_t between_lines(const uint8_t *text, size_t start, size_t end, struct text_form form,
                            const struct text_rules *rules) {
    for (size_t tried = 0; tried < NEWLINES_TRIED; tried++) {
        size_t cut = after_last_newline(text, start, end, form.content);
        if (!cut || !newline_joins(text + cut, form, rules))
            return cut;
        end = cut - (form.content == CONTENT_TEXT ? 1 : 2);
    }
    return 0;
}

static bool starts_with_letter(const struct chain_reader *reader, struct token token) {
    AUTO_BUFFER struct buffer text = {0};
    unescape_token(reader->decoder, token_reading(token), token_raw(reader->text, token), &text);
    int32_t c;
    utf8_decode(text.data, text.length, &c);
    return character_class_under(c, reader->decoder.has_first_word_rule) == CLASS_LETTER;
}

/* A cut inside an overlong word must leave each side overlong, and starting with a letter. */
static bool splits_safely(struct chain_reader *reader, size_t index) {
    const struct token *tokens = reader->tokens;
    if (tokens[index].kind != TOKEN_OVERLONG || tokens[index - 1].kind != TOKEN_OVERLONG)
        return !chain_joins_at(reader, index) && !chain_joins_at(reader, index - 1);
    if (index < MARGIN_PARTS || index + MARGIN_PARTS > reader->count)
        return false;
    for (size_t i = index - MARGIN_PARTS; i < index + MARGIN_PARTS; i++)
        if (tokens[i].kind != TOKEN_OVERLONG)
            return false;
    return starts_with_letter(reader, tokens[index]);
}

/* Whether the next escape that needs what is before it, such as the start of a URL, would lose
 * that.
 */
static bool hides_escape(const escape_vector *escapes, size_t cut) {
    for (size_t i = escape_after(escapes, cut); i < escapes->count; i++)
        if (escapes->items[i].context < escapes->items[i].start)
            return escapes->items[i].context < cut;
    return false;
}

/* The last token that can start a piece, or zero. */
static size_t last_safe_token(struct chain_reader *reader, size_t last,
                              const escape_vector *escapes) {
    for (size_t index = last; reader->tokens[index].start >= PIECE_MIN; index--)
        if (splits_safely(reader, index) && !hides_escape(escapes, reader->tokens[index].start))
            return index;
    return 0;
}

/* Cuts before the last token where that is safe, or failing that, before the last in reach. */
static size_t between_tokens(struct bytes text, struct decoder decoder) {
    struct tokenizer tokenizer = {0};
    tokenize(&tokenizer, text, decoder);
    const struct token *tokens = tokenizer.tokens.items;
    size_t last = PARTITION_POINT(tokenizer.tokens.count, tokens[at].start <= PIECE_MAX) - 1;
    struct chain_reader reader = open_chains(&tokenizer, text, decoder);
    size_t index = last_safe_token(&reader, last, &tokenizer.escapes);
    if (!index)
        index = last_safe_token(&reader, last, &(escape_vector){0});
    size_t cut = tokens[index ? index : last].start;
    chain_reader_free(&reader);
    tokenizer_free(&tokenizer);
    return cut;
}

size_t cut_text(struct bytes text, struct text_form form, const struct text_rules *rules) {
    assert(text.length >= PIECE_LIMIT);
    text.length = PIECE_LIMIT; /* the cut must not depend on how much more the caller has read */
    size_t cut = between_lines(text.data, PIECE_MIN, PIECE_MAX, form, rules);
    return cut ? cut : between_tokens(text, piece_decoder(rules, form, text));
}

size_t cut_before_tail(struct bytes text, struct text_form form, const struct text_rules *rules) {
    bool may_cut = text.length > BEFORE_TAIL_MIN + CUT_LOOKAHEAD && form.content == CONTENT_TEXT &&
                   !utf8_tally(text).invalid;
    size_t cut = may_cut ? between_lines(text.data, BEFORE_TAIL_MIN, text.length - CUT_LOOKAHEAD,
                                         form, rules)
                         : 0;
    return cut ? cut : text.length;
}
