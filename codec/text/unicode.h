/* What lexfs needs of Unicode: which characters make words, and when two spellings are equal. */
#pragma once

#include "codec/base/memory.h"

enum {
    DOTLESS_I = 0x131,
    MODIFIER_APOSTROPHE = 0x2bc,
    LINE_SEPARATOR = 0x2028,
    FULL_WIDTH_UNDERSCORE = 0xff3f,
    HALF_WIDTH_VOICING = 0xff9e,
    HALF_WIDTH_SEMI_VOICING = 0xff9f,
};

enum character_class {
    CLASS_GAP,
    CLASS_LETTER, /* or digit, of a script that puts spaces between words */
    CLASS_GLYPH,  /* the same, of a script that does not */
    CLASS_MARK,
    CLASS_UNDERSCORE,
};

/* Under the second word rule, a character has the class of its plain form. */
enum character_class character_class(int32_t c);

/* The same under either rule. */
static inline enum character_class character_class_under(int32_t c, bool has_first_word_rule) {
    if (UNLIKELY(has_first_word_rule)) {
        if (c == MODIFIER_APOSTROPHE)
            return CLASS_LETTER;
        if (c == HALF_WIDTH_VOICING || c == HALF_WIDTH_SEMI_VOICING)
            return CLASS_GLYPH;
        if (c == FULL_WIDTH_UNDERSCORE)
            return CLASS_GAP;
    }
    return character_class(c);
}

/* True for every character that unicode_plain_forms may replace or drop. */
bool character_has_plain_form(int32_t c);

/* The plain form if that is one character, as it always is of punctuation; otherwise `c`. */
int32_t character_plain_form(int32_t c);

/* Soft hyphens, joiners, zero-width spaces and direction marks. */
bool character_is_invisible(int32_t c);

bool character_is_capital(int32_t c);
bool character_is_space(int32_t c);

/* Case folding that keeps one character one, so that ß stays as it is. */
int32_t character_fold(int32_t c);

/* The letter under any accents and strokes, or the one that stands for all variants of an Arabic
 * letter; -1 for an accent by itself. Vowel signs are not accents. */
int32_t character_without_accents(int32_t c);

/* The columns that valid UTF-8 takes on a terminal. */
size_t display_width(struct bytes text);

/* These append a form of valid UTF-8 `text`. */

/* What the second word rule does before it composes or folds. Hyphens, the modifier apostrophe,
 * full-width and half-width forms, ligatures and presentation forms become plain, and tatweel
 * leaves every word that has another letter. No token becomes empty, a gap keeps its number of
 * characters, and the bytes at most treble. */
void unicode_plain_forms(struct bytes text, struct buffer *out);

/* Composed (NFC), with a typographic apostrophe made plain. */
void unicode_compose(struct bytes text, struct buffer *out);

/* Case-folded and composed. */
void unicode_fold(struct bytes text, struct buffer *out);

/* Case-folded and decomposed, without the marks that composing moves or absorbs. Unlike the other
 * forms, it keeps parts: the skeleton of a part of a text is a part of the skeleton of the text, in
 * whichever form that is. With plain forms, that holds for a part in which no character has one. */
void unicode_skeleton(struct bytes text, struct buffer *out);

static inline uint8_t ascii_lower(uint8_t byte) {
    return (uint8_t)(byte + ((unsigned)(byte - 'A') < 26 ? 32 : 0));
}

static inline uint8_t ascii_upper(uint8_t byte) {
    return (uint8_t)(byte - ((unsigned)(byte - 'a') < 26 ? 32 : 0));
}
