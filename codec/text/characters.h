/* Steps through the characters of a text as they are written, for the parsers of escapes. */
#pragma once

#include "codec/text/charset.h"

enum { END_OF_TEXT = -2 };

struct characters {
    struct bytes text;
    struct decoder decoder;
    size_t at;
};

static inline int32_t characters_next(struct characters *in) {
    if (in->at >= in->text.length)
        return END_OF_TEXT;
    int32_t c = in->text.data[in->at];
    if (c < 0x80 && in->decoder.charset == CHARSET_UTF8)
        in->at++;
    else
        in->at +=
            decode_character(in->decoder, in->text.data + in->at, in->text.length - in->at, &c);
    return c;
}

static inline int32_t characters_peek(struct characters in) {
    return characters_next(&in);
}

/* Steps over the next character if it is `c`. */
static inline bool characters_accept(struct characters *in, int32_t c) {
    size_t before = in->at;
    if (characters_next(in) == c)
        return true;
    in->at = before;
    return false;
}

/* Steps back by a byte, or by two in UTF-16. What it gives means something only if it is ASCII. */
static inline int32_t characters_back(struct characters *in) {
    size_t size = charset_is_wide(in->decoder.charset) ? 2 : 1;
    if (in->at < size)
        return END_OF_TEXT;
    in->at -= size;
    const uint8_t *unit = in->text.data + in->at;
    if (size == 1)
        return unit[0];
    return in->decoder.charset == CHARSET_UTF16LE ? unit[1] << 8 | unit[0] : unit[0] << 8 | unit[1];
}

static inline bool is_one_of(int32_t c, const char *ascii) {
    return c > 0 && c < 0x80 && strchr(ascii, c);
}

static inline bool is_ascii_digit(int32_t c) {
    return c >= '0' && c <= '9';
}

static inline bool is_ascii_letter(int32_t c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}
