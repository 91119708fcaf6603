/* The input is a byte that picks an encoding and escapes, a byte that may ask for cutting, and a
 * text. Its tokens must give the text back, and cutting must not change its words. */
#include <assert.h>

#include "codec/base/cpu.h"
#include "codec/text/characters.h"
#include "codec/text/cut.h"
#include "codec/vocabulary/page.h"
#include "tests/fuzz/fuzz.h"

static const char *const legacy_names[] = {"",      "KOI8-R", "SHIFT_JIS",  "GB18030",
                                           "TSCII", "CP1258", "BIG5-HKSCS", "EUC-JISX0213"};

struct word {
    uint32_t start, end, kind;
};
typedef VECTOR(struct word) word_vector;

static struct legacy_encoding *legacy_for(size_t choice) {
    static struct legacy_encoding *opened[COUNT_OF(legacy_names)];
    choice %= COUNT_OF(legacy_names);
    if (!opened[choice] && legacy_open_usable(legacy_names[choice], &opened[choice]) < 0)
        abort();
    return opened[choice];
}

/* A token's text is never empty, and has the newlines of its bytes and no others. */
static void check_text(struct bytes raw, struct token token, struct decoder decoder) {
    AUTO_BUFFER struct buffer written = {0};
    AUTO_BUFFER struct buffer text = {0};
    decode_text(decoder, raw, &written);
    unescape_token(decoder, token_reading(token), raw, &text);
    assert(text.length > 0);
    assert(entry_newlines((struct entry){.text = buffer_bytes(&text)}) ==
           entry_newlines((struct entry){.text = buffer_bytes(&written)}));
    for (size_t i = 0; token.kind == TOKEN_GAP && i < text.length; i++)
        assert(!is_ascii_letter(text.data[i]) && !is_ascii_digit(text.data[i]));
}

/* Checks the round trip of one stretch of `text`, and appends the words that can match. A cut in
 * an overlong word may have to turn the underscores beside it into a gap. */
static void split(struct bytes text, size_t from, size_t to, struct decoder decoder,
                  word_vector *words) {
    AUTO_FREE uint8_t *exact = xmemdup(text.data + from, to - from);
    struct tokenizer tokenizer = {0};
    tokenize(&tokenizer, (struct bytes){exact, to - from}, decoder);
    size_t at = 0;
    bool after_word = false;
    vector_each (token, &tokenizer.tokens) {
        bool is_whole = token->kind == TOKEN_WORD || token->kind == TOKEN_GLYPH;
        assert(token->length && token->length <= (is_whole ? TOKEN_MAX : PART_MAX));
        if (after_word && token->kind == TOKEN_WORD) {
            assert(exact[at] == ' ');
            at++;
        }
        assert(token->start == at && token->kind < TOKEN_KINDS);
        if (token->flags)
            check_text(token_raw(exact, *token), *token, decoder);
        at += token->length;
        after_word = token->kind == TOKEN_WORD;
        if (is_whole)
            vector_push(words, (struct word){.start = (uint32_t)from + token->start,
                                             .end = (uint32_t)(from + at),
                                             .kind = token->kind});
    }
    assert(at == to - from);
    tokenizer_free(&tokenizer);
}

/* Holds the two pieces, split by portable code, against the whole, split by vector code. */
static void check_pieces(struct bytes text, size_t cut, struct decoder decoder) {
    word_vector whole = {0};
    word_vector pieces = {0};
    cpu_force_portable(false);
    split(text, 0, text.length, decoder, &whole);
    cpu_force_portable(true);
    split(text, 0, cut, decoder, &pieces);
    split(text, cut, text.length, decoder, &pieces);
    assert(whole.count == pieces.count);
    assert(!whole.count ||
           memcmp(whole.items, pieces.items, whole.count * sizeof *whole.items) == 0);
    vector_free(&whole);
    vector_free(&pieces);
}

static void check_cut(struct bytes unit, enum content content, struct legacy_encoding *legacy) {
    AUTO_FREE uint8_t *repeated = xmalloc(PIECE_LIMIT);
    for (size_t at = 0; at < PIECE_LIMIT; at += unit.length)
        memcpy(repeated + at, unit.data, MIN(unit.length, PIECE_LIMIT - at));
    struct bytes text = {repeated, PIECE_LIMIT};
    /* A cut may change what looks like a URL, so those are left out. */
    struct text_rules rules = {.legacy = legacy, .is_raw = memchr(unit.data, '%', unit.length)};
    struct text_form form = {.content = (uint8_t)content, .escapes = ESCAPES_JSON};
    size_t cut = cut_text(text, form, &rules);
    assert(cut >= PIECE_MAX / 2 && cut <= PIECE_MAX);
    check_pieces(text, cut, piece_decoder(&rules, form, text));
}

/* A whole piece is slow to tokenize, so few inputs ask for it, and few of their mutations. */
static bool asks_for_cut(uint8_t key, struct bytes text) {
    for (size_t i = 0; i < text.length; i++)
        key ^= text.data[i];
    return key == 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 3)
        return 0;
    struct bytes text = {data + 2, size - 2};
    size_t zeros = zero_prefix(text);
    assert(zeros == text.length || text.data[zeros]);
    struct bytes head = {text.data + zeros / 2 * 2, text.length - zeros / 2 * 2};
    enum content content = zeros < text.length ? content_sniff(head) : CONTENT_BINARY;
    assert(content <= CONTENT_BINARY);

    /* A file's head decides for all of it, so any bytes can meet any decoder. */
    if (data[0] % 4 != CONTENT_BINARY || content == CONTENT_BINARY)
        content = data[0] % 4 % CONTENT_BINARY;
    struct legacy_encoding *legacy = legacy_for(data[0] / 4);
    struct decoder decoder = content_decoder(content, legacy, text);
    check_pieces(text, text.length, decoder);
    decoder.escapes =
        escapes_of_piece(text, decoder, data[0] >> 6 | escapes_of_head(text, content));
    check_pieces(text, text.length, decoder);
    if (asks_for_cut(data[1], text))
        check_cut(text, content, legacy);
    return 0;
}
