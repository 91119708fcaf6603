#include "codec/text/cut.h"
#include "codec/text/tokenizer.h"
#include "tests/unit/support/texts.h"

/* Appends the place, length and kind of each word that can match. */
static void list_words(struct bytes text, size_t from, size_t to, struct decoder decoder,
                       struct buffer *words) {
    struct tokenizer tokenizer = {0};
    tokenize(&tokenizer, (struct bytes){text.data + from, to - from}, decoder);
    vector_each (token, &tokenizer.tokens) {
        token->start += (uint32_t)from;
        if (token->kind == TOKEN_WORD || token->kind == TOKEN_GLYPH)
            buffer_append(words, token, sizeof *token);
    }
    tokenizer_free(&tokenizer);
}

static size_t check_cut(struct bytes text, struct decoder decoder) {
    enum content content = CONTENT_TEXT;
    if (charset_is_wide(decoder.charset))
        content = decoder.charset == CHARSET_UTF16LE ? CONTENT_UTF16LE : CONTENT_UTF16BE;
    assert_true(text.length >= PIECE_LIMIT);
    size_t cut = cut_text(text, (struct text_form){.content = (uint8_t)content},
                          &(struct text_rules){.legacy = decoder.legacy});
    assert_in_range(cut, PIECE_MAX / 2, PIECE_MAX);
    AUTO_BUFFER struct buffer whole = {0};
    AUTO_BUFFER struct buffer pieces = {0};
    list_words(text, 0, text.length, decoder, &whole);
    list_words(text, 0, cut, decoder, &pieces);
    list_words(text, cut, text.length, decoder, &pieces);
    assert_bytes_equal(buffer_bytes(&pieces), buffer_bytes(&whole));
    return cut;
}

static void a_line_break_is_preferred(UNUSED void **state) {
    for (size_t i = 0; i < 4; i++) {
        AUTO_BUFFER struct buffer line = {0};
        AUTO_BUFFER struct buffer text = {0};
        /* In UTF-16 these characters hold the bytes of a line break, out of step. */
        append_encoded(&line, encodings[i].name, bytes_of("one line\n\u0a05\u0100\u0a05 and"));
        while (text.length < PIECE_LIMIT)
            buffer_append(&text, line.data, line.length);
        size_t cut = check_cut(buffer_bytes(&text), open_decoder(&encodings[i]));
        assert_int_equal(cut % line.length, charset_is_wide(encodings[i].charset) ? 18 : 9);
    }
}

static void one_long_line_keeps_its_words(UNUSED void **state) {
    for (size_t i = 0; i < ENCODING_COUNT; i++) {
        struct decoder decoder = open_decoder(&encodings[i]);
        for (size_t round = 0; round < (decoder.charset == CHARSET_UTF8 ? 10 : 1); round++) {
            AUTO_BUFFER struct buffer text = {0};
            buffer_fill(&text, ' ', PIECE_MAX - 4 * KIB);
            while (text.length < PIECE_LIMIT)
                append_awkward_text(&text, encodings[i].name, 200);
            check_cut(buffer_bytes(&text), decoder);
        }
        legacy_close(decoder.legacy);
    }
}

static void an_overlong_word_sheds_no_short_one(UNUSED void **state) {
    static const char *const units[] = {"x", "x_", "xxxxxxé"};
    static const size_t starts[] = {0, PIECE_MAX - 3500, PIECE_MAX - 200};
    static const size_t ends[] = {PIECE_MAX + 100, PIECE_LIMIT};
    for (size_t i = 0; i < COUNT_OF(units) * COUNT_OF(starts) * COUNT_OF(ends); i++) {
        AUTO_BUFFER struct buffer text = {0};
        buffer_fill(&text, '.', starts[i % COUNT_OF(starts)]);
        while (text.length < ends[i / COUNT_OF(starts) % COUNT_OF(ends)])
            buffer_puts(&text, units[i / COUNT_OF(starts) / COUNT_OF(ends)]);
        append_repeated(&text, " end", CUT_LOOKAHEAD / 4);
        check_cut(buffer_bytes(&text), open_decoder(&encodings[0]));
    }
}

static void a_tail_starts_at_a_line_break_that_joins_no_word(UNUSED void **state) {
    AUTO_BUFFER struct buffer text = {0};
    struct text_form form = {.content = CONTENT_TEXT};
    append_repeated(&text, "a line\n", 4000);
    size_t lines = text.length;
    append_repeated(&text, "and then some words in a long line, the last of which is bro-\nken ",
                    150);
    assert_int_equal(cut_before_tail(buffer_bytes(&text), form, &(struct text_rules){0}), lines);
    buffer_puts(&text, "caf\xe9 ");
    assert_int_equal(cut_before_tail(buffer_bytes(&text), form, &(struct text_rules){0}),
                     text.length);
}

RUN_UNITS(UNIT(a_tail_starts_at_a_line_break_that_joins_no_word), UNIT(a_line_break_is_preferred),
          UNIT_TWINS(one_long_line_keeps_its_words), UNIT(an_overlong_word_sheds_no_short_one))
