/* PCRE2 decides what matches, but utf8proc's tables rule lines out. They must agree on case. */
#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include "codec/text/charset.h"
#include "codec/text/unicode.h"
#include "tests/unit/support/unit.h"

enum { CHARACTER_LIMIT = 0x110000, GREEK_IOTA = 0x3b9, BLOCK = 0x400 };

static bool is_surrogate(int32_t c) {
    return c >= 0xd800 && c < 0xe000;
}

static void append_range(struct buffer *out, int32_t first, int32_t end) {
    for (int32_t c = first; c < end; c++)
        if (!is_surrogate(c))
            utf8_append(out, c);
}

/* Appends the characters of the text that a caseless pattern matches. */
static void find_all(const char *pattern, struct bytes text, u32_vector *characters) {
    pcre2_code *code =
        pcre2_compile((const uint8_t *)pattern, PCRE2_ZERO_TERMINATED,
                      PCRE2_UTF | PCRE2_UCP | PCRE2_CASELESS, &(int){0}, &(size_t){0}, NULL);
    assert_non_null(code);
    pcre2_jit_compile(code, PCRE2_JIT_COMPLETE);
    pcre2_match_data *found = pcre2_match_data_create(1, NULL);
    const size_t *ends = pcre2_get_ovector_pointer(found);
    for (size_t at = 0;
         pcre2_match(code, text.data, text.length, at, PCRE2_NO_UTF_CHECK, found, NULL) > 0;
         at = ends[1]) {
        int32_t c;
        utf8_decode(text.data + ends[0], ends[1] - ends[0], &c);
        vector_push(characters, (uint32_t)c);
    }
    pcre2_match_data_free(found);
    pcre2_code_free(code);
}

static void check_pair(int32_t a, int32_t b) {
    AUTO_BUFFER struct buffer text = {0};
    AUTO_BUFFER struct buffer of_a = {0};
    AUTO_BUFFER struct buffer of_b = {0};
    utf8_append(&text, a);
    unicode_skeleton(buffer_bytes(&text), &of_a);
    text.length = 0;
    utf8_append(&text, b);
    unicode_skeleton(buffer_bytes(&text), &of_b);
    assert_bytes_equal(buffer_bytes(&of_a), buffer_bytes(&of_b));
    assert_int_equal(character_fold(a), character_fold(b));
    if (character_fold(a) != GREEK_IOTA)
        assert_int_equal(character_class(a), character_class(b));
}

static size_t check_cases_of(int32_t c, struct bytes candidates) {
    AUTO_FREE char *pattern = xasprintf("\\x{%x}", (unsigned)c);
    u32_vector cases = {0};
    find_all(pattern, candidates, &cases);
    vector_each (other, &cases)
        check_pair(c, (int32_t)*other);
    size_t count = cases.count;
    vector_free(&cases);
    assert_true(count >= 1);
    return count - 1;
}

/* Trying each character against all would take hours, so PCRE2 is first asked which have case. */
static void cases_of_each_other_look_alike(UNUSED void **state) {
    AUTO_BUFFER struct buffer everything = {0};
    append_range(&everything, 0, CHARACTER_LIMIT);
    u32_vector cased = {0};
    find_all("[\\p{Cased}\\p{Changes_When_Casemapped}\\p{Changes_When_Casefolded}]",
             buffer_bytes(&everything), &cased);
    AUTO_BUFFER struct buffer candidates = {0};
    vector_each (c, &cased)
        utf8_append(&candidates, (int32_t)*c);
    size_t pairs = 0;
    vector_each (c, &cased)
        pairs += check_cases_of((int32_t)*c, buffer_bytes(&candidates));
    assert_true(pairs > 2500);
    vector_free(&cased);
}

/* A fragment is cut from a pattern as it was typed, and is sought in keys, which are folded. */
static void a_key_has_the_skeleton_of_its_character(UNUSED void **state) {
    AUTO_BUFFER struct buffer text = {0};
    AUTO_BUFFER struct buffer key = {0};
    AUTO_BUFFER struct buffer of_text = {0};
    AUTO_BUFFER struct buffer of_key = {0};
    for (int32_t first = 0; first < CHARACTER_LIMIT; first += BLOCK) {
        text.length = key.length = of_text.length = of_key.length = 0;
        for (int32_t c = first; c < first + BLOCK; c++) {
            append_range(&text, c, c + 1);
            buffer_push(&text, ' ');
        }
        unicode_fold(buffer_bytes(&text), &key);
        unicode_skeleton(buffer_bytes(&text), &of_text);
        unicode_skeleton(buffer_bytes(&key), &of_key);
        assert_bytes_equal(buffer_bytes(&of_key), buffer_bytes(&of_text));
    }
}

/* The vocabulary has room for no more, and a mark inside a gap counts characters. */
static void plain_forms_keep_their_bounds(UNUSED void **state) {
    AUTO_BUFFER struct buffer text = {0};
    AUTO_BUFFER struct buffer plain = {0};
    for (int32_t c = 1; c <= 0xffff; c++) {
        text.length = plain.length = 0;
        append_range(&text, c, c + 1);
        if (!text.length)
            continue;
        unicode_plain_forms(buffer_bytes(&text), &plain);
        assert_in_range(plain.length, 1, 3 * text.length);
        int32_t first;
        size_t size = utf8_decode(plain.data, plain.length, &first);
        assert_int_equal(character_class(first), character_class(c));
        assert_true(character_class(c) != CLASS_GAP || size == plain.length);
        if (!character_has_plain_form(c)) {
            assert_bytes_equal(buffer_bytes(&plain), buffer_bytes(&text));
            assert_int_equal(character_class_under(c, true), character_class(c));
        }
    }
}

RUN_UNITS(UNIT(plain_forms_keep_their_bounds), UNIT(cases_of_each_other_look_alike),
          UNIT(a_key_has_the_skeleton_of_its_character))
