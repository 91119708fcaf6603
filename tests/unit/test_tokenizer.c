#include "codec/text/tokenizer.h"
#include "codec/text/unicode.h"
#include "tests/unit/support/texts.h"

struct span {
    size_t start, end;
    enum token_kind kind;
};
typedef VECTOR(struct span) span_vector;

static enum character_class class_at(struct bytes text, struct decoder decoder, size_t at,
                                     size_t *next) {
    if (at == text.length)
        return CLASS_GAP;
    int32_t c;
    *next = at + decode_character(decoder, text.data + at, text.length - at, &c);
    return character_class(c);
}

/* Where a word ends, given the class and the end of its first character. */
static size_t word_end(struct bytes text, struct decoder decoder, enum character_class first,
                       size_t end) {
    for (;;) {
        size_t next = end;
        size_t at = end;
        while (first == CLASS_LETTER && class_at(text, decoder, at, &next) == CLASS_UNDERSCORE)
            at = next;
        enum character_class class = class_at(text, decoder, at, &next);
        bool letter = class == CLASS_LETTER && first == CLASS_LETTER && at - end <= UNDERSCORES_MAX;
        if (!letter && !(class == CLASS_MARK && at == end))
            return end;
        end = next;
    }
}

static bool is_overlong(struct bytes raw, struct decoder decoder) {
    AUTO_BUFFER struct buffer decoded = {0};
    AUTO_BUFFER struct buffer composed = {0};
    decode_text(decoder, raw, &decoded);
    unicode_compose(buffer_bytes(&decoded), &composed);
    return composed.length > WORD_MAX;
}

/* Joins the parts of overlong words, wherever they were split. */
static void add_word(span_vector *words, struct span word) {
    struct span *last = words->count ? vector_last(words) : NULL;
    if (last && last->kind == TOKEN_OVERLONG && word.kind == TOKEN_OVERLONG &&
        last->end == word.start)
        last->end = word.end;
    else
        vector_push(words, word);
}

static span_vector slow_words(struct bytes text, struct decoder decoder) {
    span_vector words = {0};
    for (size_t at = 0, end = 0; at < text.length; at = end) {
        enum character_class class = class_at(text, decoder, at, &end);
        if (class != CLASS_LETTER && class != CLASS_GLYPH)
            continue;
        end = word_end(text, decoder, class, end);
        enum token_kind kind = class == CLASS_LETTER ? TOKEN_WORD : TOKEN_GLYPH;
        if (is_overlong((struct bytes){text.data + at, end - at}, decoder))
            kind = TOKEN_OVERLONG;
        add_word(&words, (struct span){.start = at, .end = end, .kind = kind});
    }
    return words;
}

static void check_rebuilds(const struct tokenizer *tokenizer, struct bytes text) {
    AUTO_BUFFER struct buffer rebuilt = {0};
    bool after_word = false;
    vector_each (token, &tokenizer->tokens) {
        bool whole = token->kind == TOKEN_WORD || token->kind == TOKEN_GLYPH;
        assert_in_range(token->length, 1, whole ? TOKEN_MAX : PART_MAX);
        if (after_word && token->kind == TOKEN_WORD)
            buffer_push(&rebuilt, ' ');
        assert_int_equal(token->start, rebuilt.length);
        buffer_append(&rebuilt, text.data + token->start, token->length);
        after_word = token->kind == TOKEN_WORD;
    }
    assert_bytes_equal(buffer_bytes(&rebuilt), text);
}

static void check_text(struct tokenizer *tokenizer, struct bytes text, struct decoder decoder) {
    /* An exact copy lets the sanitizer see a read past the end. */
    AUTO_FREE uint8_t *exact = xmemdup(text.data, text.length);
    tokenize(tokenizer, (struct bytes){exact, text.length}, decoder);
    check_rebuilds(tokenizer, text);
    span_vector words = {0};
    vector_each (token, &tokenizer->tokens)
        if (token->kind != TOKEN_GAP)
            add_word(&words, (struct span){.start = token->start,
                                           .end = token->start + token->length,
                                           .kind = token->kind});
    span_vector expected = slow_words(text, decoder);
    assert_int_equal(words.count, expected.count);
    for (size_t i = 0; i < MIN(words.count, expected.count); i++) {
        assert_int_equal(words.items[i].start, expected.items[i].start);
        assert_int_equal(words.items[i].end, expected.items[i].end);
        assert_int_equal(words.items[i].kind, expected.items[i].kind);
    }
    vector_free(&words);
    vector_free(&expected);
}

static void examples_split_as_documented(UNUSED void **state) {
    static const char *const cases[][2] = {
        {"", ""},
        {"a rose  is ", "[a][rose]  [is] "},
        {"_rose_ spin_lock a__b", "_[rose]_ [spin_lock][a__b]"},
        {"don’t e-mail C++", "[don]’[t][e]-[mail][C]++"},
        {"cafe\u0301 \u0301x", "[cafe\u0301] \u0301[x]"},
        {"caf\xe9 \x93hi\x94", "[caf\xe9] \x93[hi]\x94"},
        {"gcc编译 か\u3099き", "[gcc]<编><译> <か\u3099><き>"},
        {"ก\u0e48ข ກ ក က", "<ก\u0e48><ข> <ກ> <ក> <က>"},
        {"한글 мир ٣x", "[한글][мир][٣x]"},
    };
    static const char *const brackets[TOKEN_KINDS][2] = {
        {"", ""}, {"[", "]"}, {"<", ">"}, {"{", "}"}};
    struct tokenizer tokenizer = {0};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        tokenize(&tokenizer, bytes_of(cases[i][0]), (struct decoder){CHARSET_UTF8, NULL});
        AUTO_BUFFER struct buffer shown = {0};
        vector_each (token, &tokenizer.tokens)
            buffer_printf(&shown, "%s%.*s%s", brackets[token->kind][0], token->length,
                          cases[i][0] + token->start, brackets[token->kind][1]);
        assert_string_equal(buffer_string(&shown), cases[i][1]);
    }
    tokenizer_free(&tokenizer);
}

static void runs_split_right_at_every_length(UNUSED void **state) {
    static const char *const units[] = {"x", "_", " ", "é", "e\u0301", "\u0301"};
    struct tokenizer tokenizer = {0};
    for (size_t unit = 0; unit < COUNT_OF(units); unit++) {
        for (size_t times = 0; times < 260; times++) {
            AUTO_BUFFER struct buffer text = {0};
            buffer_puts(&text, "a b");
            append_repeated(&text, units[unit], times);
            buffer_puts(&text, "c d");
            check_text(&tokenizer, buffer_bytes(&text), (struct decoder){CHARSET_UTF8, NULL});
        }
    }
    tokenizer_free(&tokenizer);
}

static void random_texts_split_as_the_slow_way(UNUSED void **state) {
    struct tokenizer tokenizer = {0};
    for (size_t i = 0; i < ENCODING_COUNT; i++) {
        struct decoder decoder = open_decoder(&encodings[i]);
        for (size_t round = 0; round < 200; round++) {
            AUTO_BUFFER struct buffer text = {0};
            append_awkward_text(&text, encodings[i].name, random_below(150));
            if (round % 3 == 0)
                append_random_bytes(&text, random_below(400));
            if (round % 4 == 0)
                text.length = random_below(text.length + 1);
            check_text(&tokenizer, buffer_bytes(&text), decoder);
        }
        legacy_close(decoder.legacy);
    }
    tokenizer_free(&tokenizer);
}

RUN_UNITS(UNIT_TWINS(examples_split_as_documented), UNIT_TWINS(runs_split_right_at_every_length),
          UNIT_TWINS(random_texts_split_as_the_slow_way))
