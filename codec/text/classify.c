#include "codec/text/classify.h"

#include "codec/base/bits.h"
#include "codec/base/simd.h"
#include "codec/text/characters.h"
#include "codec/text/joints.h"
#include "codec/text/tokenizer.h"
#include "codec/text/unicode.h"

/* A class has a bit for each byte of the text, 64 to an entry, lowest first. So a shift left by one
 * asks about the byte before, and a shift right about the byte after. */
#define HAS(classes, field, at) ((classes)[(at) / 64].field >> ((at) % 64) & 1)
#define SET(classes, field, at) ((classes)[(at) / 64].field |= (uint64_t)1 << ((at) % 64))

/* Classifies the ASCII among 64 bytes; returns a bit for each other byte. */
typedef uint64_t (*ascii_classifier)(const uint8_t *bytes, struct byte_classes *classes);

/* Most hyphens are followed by no blank or control character, and so by no line break. What follows
 * the last of the 64 bytes is not known. */
static uint64_t hyphens_that_may_join(uint64_t hyphens, uint64_t blanks) {
    return hyphens & (blanks >> 1 | (uint64_t)1 << 63);
}

static uint64_t classify_ascii_portable(const uint8_t *bytes, struct byte_classes *classes) {
    struct byte_classes found = {0};
    uint64_t others = 0;
    uint64_t blanks = 0;
    for (unsigned i = 0; i < 64; i++) {
        unsigned byte = bytes[i];
        /* No branches: all UTF-8 comes through here. Setting bit 32 lowers a letter's case, and an
         * unsigned difference tests both ends of a range. */
        found.word |= (uint64_t)(((byte | 32) - 'a' < 26) | (byte - '0' < 10)) << i;
        found.underscore |= (uint64_t)(byte == '_') << i;
        found.space |= (uint64_t)(byte == ' ') << i;
        found.joiner |= (uint64_t)(byte == '-') << i;
        blanks |= (uint64_t)((int8_t)byte <= ' ') << i;
        others |= (uint64_t)(byte >> 7) << i;
    }
    found.joiner = hyphens_that_may_join(found.joiner, blanks);
    *classes = found;
    return others;
}

#ifdef HAVE_AVX2
/* The comparison is signed, so bytes beyond ASCII are below every range. */
TARGET_AVX2 static __m256i within(__m256i bytes, char first, char last) {
    return _mm256_and_si256(_mm256_cmpgt_epi8(bytes, _mm256_set1_epi8((char)(first - 1))),
                            _mm256_cmpgt_epi8(_mm256_set1_epi8((char)(last + 1)), bytes));
}

TARGET_AVX2 static uint64_t mask_of(__m256i flags) {
    return (uint32_t)_mm256_movemask_epi8(flags);
}

TARGET_AVX2 static uint64_t classify_ascii_avx2(const uint8_t *bytes,
                                                struct byte_classes *classes) {
    struct byte_classes found = {0};
    uint64_t others = 0;
    uint64_t blanks = 0;
    for (unsigned half = 0; half < 64; half += 32) {
        __m256i some = _mm256_loadu_si256((const void *)(bytes + half));
        __m256i letters = within(_mm256_or_si256(some, _mm256_set1_epi8(32)), 'a', 'z');
        found.word |= mask_of(_mm256_or_si256(letters, within(some, '0', '9'))) << half;
        found.underscore |= mask_of(_mm256_cmpeq_epi8(some, _mm256_set1_epi8('_'))) << half;
        found.space |= mask_of(_mm256_cmpeq_epi8(some, _mm256_set1_epi8(' '))) << half;
        found.joiner |= mask_of(_mm256_cmpeq_epi8(some, _mm256_set1_epi8('-'))) << half;
        blanks |= mask_of(_mm256_cmpgt_epi8(_mm256_set1_epi8(' ' + 1), some)) << half;
        others |= mask_of(some) << half;
    }
    found.joiner = hyphens_that_may_join(found.joiner, blanks);
    *classes = found;
    return others;
}
#endif

static ascii_classifier best_classifier(void) {
#ifdef HAVE_AVX2
    if (cpu_has_vectors())
        return classify_ascii_avx2;
#endif
    return classify_ascii_portable;
}

/* Classifies a character of at most 64 bytes, given those before it. */
ALWAYS_INLINE void set_class(int32_t c, bool has_first_word_rule, size_t start, size_t end,
                             struct byte_classes *classes) {
    enum character_class class = character_class_under(c, has_first_word_rule);
    if (class == CLASS_GAP && gap_may_join_from(character_plain_form(c)))
        SET(classes, joiner, start);
    if (class == CLASS_GLYPH)
        SET(classes, glyph_start, start);
    /* A combining mark belongs to the word or glyph that it follows. */
    if (class == CLASS_MARK && start > 0 && HAS(classes, word, start - 1))
        class = CLASS_LETTER;
    if (class == CLASS_MARK && start > 0 && HAS(classes, glyph, start - 1))
        class = CLASS_GLYPH;
    uint64_t bytes = low_bits(end - start);
    /* The character's bits in this entry and the next. Two shifts, since one by 64 is undefined. */
    uint64_t masks[] = {bytes << start % 64, bytes >> 1 >> (63 - start % 64)};
    for (size_t i = 0; i < 2 && masks[i]; i++) {
        struct byte_classes *here = &classes[start / 64 + i];
        if (class == CLASS_LETTER)
            here->word |= masks[i];
        else if (class == CLASS_GLYPH)
            here->glyph |= masks[i];
        else if (class == CLASS_UNDERSCORE)
            here->underscore |= masks[i];
        else if (c == ' ' && end - start == 1)
            here->space |= masks[i];
    }
}

/* Classifies the character at `start`; returns where it ends. */
static size_t classify_character(struct bytes text, struct decoder decoder, size_t start,
                                 struct byte_classes *classes) {
    int32_t c;
    size_t end = start + decode_character(decoder, text.data + start, text.length - start, &c);
    set_class(c, decoder.has_first_word_rule, start, end, classes);
    return end;
}

static void classify_utf8(struct bytes text, struct decoder decoder, struct byte_classes *classes) {
    ascii_classifier classify_ascii = best_classifier();
    uint64_t others_before = 0;
    size_t done = 0;
    /* A character may reach into the next 64 bytes, whose entry classify_ascii overwrites. So the
     * characters beyond ASCII are classified one step behind. */
    for (size_t base = 0; base / 64 < text.length / 64 + 2; base += 64) {
        uint64_t others;
        if (base + 64 <= text.length) {
            others = classify_ascii(text.data + base, &classes[base / 64]);
        } else {
            uint8_t padded[64] = {0};
            if (base < text.length)
                memcpy(padded, text.data + base, text.length - base);
            others = classify_ascii(padded, &classes[base / 64]);
        }
        for (; others_before; others_before &= others_before - 1) {
            size_t at = base - 64 + lowest_bit(others_before);
            if (at >= done)
                done = classify_character(text, decoder, at, classes);
        }
        others_before = others;
    }
}

static void clear_classes(size_t start, size_t end, struct byte_classes *classes) {
    for (size_t at = start; at < end; at = at / 64 * 64 + 64) {
        uint64_t kept = ~(low_bits(MIN(end - at, 64)) << at % 64);
        struct byte_classes *here = &classes[at / 64];
        here->word &= kept;
        here->glyph &= kept;
        here->glyph_start &= kept;
        here->underscore &= kept;
        here->space &= kept;
        here->joiner &= kept;
    }
}

/* Marks that follow an escape were taken to belong with its last byte. */
static void reclassify_marks(struct characters in, struct byte_classes *classes) {
    for (size_t start = in.at;; start = in.at) {
        int32_t c = characters_next(&in);
        if (c < 0x80 || character_class(c) != CLASS_MARK)
            return;
        clear_classes(start, in.at, classes);
        set_class(c, in.decoder.has_first_word_rule, start, in.at, classes);
    }
}

static void classify_escape(struct bytes text, struct decoder decoder, struct escape escape,
                            struct byte_classes *classes) {
    size_t end = escape.start + escape.length;
    clear_classes(escape.start, end, classes);
    /* A terminal sequence is all gap, and may be too long for set_class. */
    if (escape.character == STANDS_FOR_NOTHING)
        SET(classes, joiner, escape.start);
    else if (escape.character != ' ')
        set_class(escape.character, decoder.has_first_word_rule, escape.start, end, classes);
    if (escape.start > 0 && text.data[escape.start - 1] == '-' && decoder.charset == CHARSET_UTF8)
        SET(classes, joiner, escape.start - 1);
    reclassify_marks((struct characters){.text = text, .decoder = decoder, .at = end}, classes);
}

/* Makes each run of underscores between two letters part of their word. */
static void join_underscores(size_t length, struct byte_classes *classes) {
    uint64_t carry = 0;
    for (size_t base = 0; base < length; base += 64) {
        struct byte_classes *here = &classes[base / 64];
        /* The underscores that follow a letter. One that also has a letter after it needs no
         * loop. */
        uint64_t starts = here->underscore & ~here->word & (here->word << 1 | carry);
        uint64_t single = starts & (here->word >> 1 | here[1].word << 63);
        here->word |= single;
        for (starts &= ~single; starts; starts &= starts - 1) {
            size_t start = base + lowest_bit(starts);
            size_t end = start;
            while (HAS(classes, underscore, end))
                end++;
            if (HAS(classes, word, end) && end - start <= UNDERSCORES_MAX)
                for (size_t at = start; at < end; at++)
                    SET(classes, word, at);
        }
        carry = here->word >> 63;
    }
}

void classify(struct bytes text, struct decoder decoder, const escape_vector *escapes,
              struct byte_classes *classes) {
    if (decoder.charset == CHARSET_UTF8) {
        classify_utf8(text, decoder, classes);
    } else {
        memset(classes, 0, (text.length / 64 + 2) * sizeof *classes);
        for (size_t at = 0; at < text.length;)
            at = classify_character(text, decoder, at, classes);
    }
    vector_each (escape, escapes)
        classify_escape(text, decoder, *escape, classes);
    join_underscores(text.length, classes);
}
