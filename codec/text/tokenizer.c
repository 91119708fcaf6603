#include "codec/text/tokenizer.h"

#include <assert.h>

#include "codec/base/bits.h"
#include "codec/text/chain.h"
#include "codec/text/classify.h"
#include "codec/text/unicode.h"

struct source {
    struct bytes text;
    struct decoder decoder;
    const struct byte_classes *classes;
    const escape_vector *escapes;
};

static bool has_escape(const struct source *source, size_t start, size_t end) {
    size_t index = escape_after(source->escapes, start);
    return index < source->escapes->count && source->escapes->items[index].start < end;
}

static bool is_too_long(const struct source *source, size_t start, size_t end) {
    struct bytes word = {source->text.data + start, end - start};
    struct decoder decoder = source->decoder;
    if (word.length > TOKEN_MAX)
        return true;
    bool is_escaped = has_escape(source, start, end);
    if (!is_escaped && !charset_is_wide(decoder.charset) && is_ascii(word))
        return word.length > WORD_MAX;
    AUTO_BUFFER struct buffer decoded = {0};
    AUTO_BUFFER struct buffer composed = {0};
    unescape_token(decoder, is_escaped ? READ_JSON : READ_AS_WRITTEN, word, &decoded);
    unicode_compose(buffer_bytes(&decoded), &composed);
    return composed.length > WORD_MAX;
}

/* As far as a part can reach from `start`: between characters, and if it can, not at a mark. */
static size_t part_limit(const struct source *source, size_t start, size_t end) {
    if (end - start <= PART_MAX)
        return end;
    const uint8_t *text = source->text.data;
    if (!charset_is_wide(source->decoder.charset) &&
        is_ascii((struct bytes){text + start, PART_MAX + 1}))
        return start + PART_MAX;
    size_t any = start;
    size_t best = start;
    for (size_t at = start; at <= start + PART_MAX;) {
        int32_t c;
        size_t size = decode_character(source->decoder, text + at, end - at, &c);
        any = at;
        if (character_class_under(c, source->decoder.has_first_word_rule) != CLASS_MARK)
            best = at;
        at += size;
    }
    return best > start + PART_MAX / 2 ? best : any;
}

/* Where a part that begins at `start` ends, which is never inside an escape. */
static size_t part_end(const struct source *source, size_t start, size_t end) {
    size_t limit = part_limit(source, start, end);
    if (!has_escape(source, limit, limit))
        return limit;
    struct escape split = source->escapes->items[escape_after(source->escapes, limit)];
    return split.start > start ? split.start : start + split.length;
}

static bool is_implied_space(const struct source *source, size_t at) {
    const struct byte_classes *classes = source->classes;
    return at > 0 && classes[at / 64].space >> (at % 64) & 1 &&
           classes[(at - 1) / 64].word >> ((at - 1) % 64) & 1 &&
           classes[(at + 1) / 64].word >> ((at + 1) % 64) & 1;
}

static struct token *emit_long(const struct source *source, const struct token *first,
                               struct token *out, size_t start, size_t end, uint8_t kind) {
    if (kind != TOKEN_GAP && !is_too_long(source, start, end)) {
        *out++ = (struct token){
            .start = (uint32_t)start, .length = (uint16_t)(end - start), .kind = kind};
        return out;
    }
    /* Only whole words imply a space, so the spaces around this one are spelled out. */
    bool spaced = kind == TOKEN_WORD;
    if (spaced && out > first && out[-1].start + out[-1].length < start)
        *out++ = (struct token){.start = (uint32_t)start - 1, .length = 1, .kind = TOKEN_GAP};
    while (start < end) {
        size_t stop = part_end(source, start, end);
        *out++ = (struct token){.start = (uint32_t)start,
                                .length = (uint16_t)(stop - start),
                                .kind = kind == TOKEN_GAP ? TOKEN_GAP : TOKEN_OVERLONG};
        start = stop;
    }
    if (spaced && is_implied_space(source, end))
        *out++ = (struct token){.start = (uint32_t)end, .length = 1, .kind = TOKEN_GAP};
    return out;
}

static size_t emit_tokens(const struct source *source, struct token *tokens) {
    struct token *out = tokens;
    size_t length = source->text.length;
    size_t surely_short = WORD_MAX / charset_growth(source->decoder.charset);
    size_t start = 0;
    uint8_t kind = TOKEN_GAP;
    bool wanted = false;
    uint64_t word_carry = 0;
    uint64_t glyph_carry = 0;
    for (size_t base = 0; base <= length; base += 64) {
        const struct byte_classes *here = &source->classes[base / 64];
        uint64_t word = here->word;
        uint64_t glyph = here->glyph;
        uint64_t word_before = word << 1 | word_carry;
        uint64_t implied = here->space & word_before & (word >> 1 | here[1].word << 63);
        /* A token starts where the class changes, at each glyph, and at the start of the text. */
        uint64_t edges = (word ^ word_before) | (glyph ^ (glyph << 1 | glyph_carry));
        edges |= here->glyph_start | (base == 0);
        if (length - base < 64)
            edges |= (uint64_t)1 << (length - base);
        word_carry = word >> 63;
        glyph_carry = glyph >> 63;

        for (; edges; edges &= edges - 1) {
            unsigned bit = lowest_bit(edges);
            size_t end = base + bit;
            if (UNLIKELY(end - start > surely_short)) {
                out = emit_long(source, tokens, out, start, end, kind);
            } else {
                *out = (struct token){
                    .start = (uint32_t)start, .length = (uint16_t)(end - start), .kind = kind};
                out += wanted;
            }
            start = end;
            kind = (uint8_t)((word >> bit & 1) * TOKEN_WORD + (glyph >> bit & 1) * TOKEN_GLYPH);
            wanted = !(implied >> bit & 1);
        }
    }
    return (size_t)(out - tokens);
}

/* The index of the token that holds `offset`, which is seldom far beyond the token at `from`. */
static size_t token_holding(const struct tokenizer *tokenizer, size_t from, size_t offset) {
    const struct token *later = tokenizer->tokens.items + from + 1;
    size_t left = tokenizer->tokens.count - from - 1;
    size_t reach = 16;
    while (reach < left && later[reach].start <= offset)
        reach *= 4;
    return from + PARTITION_POINT(MIN(reach, left), later[at].start <= offset);
}

static void flag_escapes(struct tokenizer *tokenizer) {
    size_t index = 0;
    vector_each (escape, &tokenizer->escapes) {
        index = token_holding(tokenizer, index, escape->start);
        struct token *token = &tokenizer->tokens.items[index];
        token->flags = MAX(token->flags, escape->reading);
    }
}

static void flag_joints(struct tokenizer *tokenizer, const struct source *source) {
    struct chain_reader reader = {.text = source->text.data,
                                  .decoder = source->decoder,
                                  .tokens = tokenizer->tokens.items,
                                  .count = tokenizer->tokens.count};
    size_t index = 0;
    size_t chain_end = 0;
    uint64_t carry = 0;
    for (size_t base = 0; base < source->text.length; base += 64) {
        const struct byte_classes *here = &source->classes[base / 64];
        uint64_t starts = here->joiner & (here->word << 1 | carry);
        carry = here->word >> 63;
        for (; UNLIKELY(starts); starts &= starts - 1) {
            index = token_holding(tokenizer, index, base + lowest_bit(starts));
            if (index < chain_end)
                continue;
            chain_end = chain_read(&reader, index);
            if (chain_end > index && reader.word.length <= WORD_MAX)
                tokenizer->tokens.items[index].flags |= TOKEN_IS_JOINT;
        }
    }
    chain_reader_free(&reader);
}

void tokenize(struct tokenizer *tokenizer, struct bytes text, struct decoder decoder) {
    assert(text.length <= UINT32_MAX);
    tokenizer->tokens.count = 0;
    vector_reserve(&tokenizer->tokens, text.length + 1);
    vector_reserve(&tokenizer->classes, text.length / 64 + 2);
    find_escapes(text, decoder, &tokenizer->escapes);
    classify(text, decoder, &tokenizer->escapes, tokenizer->classes.items);
    struct source source = {.text = text,
                            .decoder = decoder,
                            .classes = tokenizer->classes.items,
                            .escapes = &tokenizer->escapes};
    tokenizer->tokens.count = emit_tokens(&source, tokenizer->tokens.items);
    flag_escapes(tokenizer);
    flag_joints(tokenizer, &source);
}

void tokenizer_free(struct tokenizer *tokenizer) {
    vector_free(&tokenizer->tokens);
    vector_free(&tokenizer->classes);
    vector_free(&tokenizer->escapes);
}
