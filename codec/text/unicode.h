/* What lexfs needs of Unicode: which characters make words, and when two spellings are equal. */
#pragma once

#include "codec/base/memory.h"

enum character_class {
    CLASS_GAP,
    CLASS_LETTER, /* or digit, of a script that puts spaces between words */
    CLASS_GLYPH,  /* the same, of a script that does not */
    CLASS_MARK,
    CLASS_UNDERSCORE,
};

enum character_class character_class(int32_t c);

bool character_is_capital(int32_t c);
bool character_is_space(int32_t c);

/* Case folding that keeps one character one, so that ß stays as it is. */
int32_t character_fold(int32_t c);

/* The letter under any accents; -1 for an accent by itself. Vowel signs are not accents. */
int32_t character_without_accents(int32_t c);

/* The columns that valid UTF-8 takes on a terminal. */
size_t display_width(struct bytes text);

/* These append a form of valid UTF-8 `text`. */

/* Composed (NFC), with a typographic apostrophe made plain. */
void unicode_compose(struct bytes text, struct buffer *out);

/* Case-folded and composed. */
void unicode_fold(struct bytes text, struct buffer *out);

/* Case-folded and decomposed, without the marks that composing moves or absorbs. Unlike the other
 * forms, it keeps parts: the skeleton of a part of a text is a part of the skeleton of the text, in
 * whichever form that is. */
void unicode_skeleton(struct bytes text, struct buffer *out);

static inline uint8_t ascii_lower(uint8_t byte) {
    return (uint8_t)(byte + ((unsigned)(byte - 'A') < 26 ? 32 : 0));
}

static inline uint8_t ascii_upper(uint8_t byte) {
    return (uint8_t)(byte - ((unsigned)(byte - 'a') < 26 ? 32 : 0));
}
