/* Turns a file's bytes into characters. Every byte sequence decodes to something. */
#pragma once

#include "codec/base/memory.h"

enum charset {
    CHARSET_UTF8, /* with Windows-1252 for each byte that is not UTF-8 */
    CHARSET_UTF16LE,
    CHARSET_UTF16BE,
    CHARSET_LEGACY, /* the encoding that the user named, or one from encoding_table.h */
};

enum { ENCODING_NAME_MAX = 32, REPLACEMENT_CHARACTER = 0xfffd, BYTE_ORDER_MARK = 0xfeff };

/* A stateless encoding that extends ASCII, as iconv knows it. Thread-safe. */
struct legacy_encoding;

/* For the encoding of a store. Gives NULL for an empty name or a Unicode encoding, which need no
 * help. It succeeds even if iconv lacks the encoding here: see decoder_check. */
int legacy_open(const char *name, struct legacy_encoding **encoding);
/* For a name that the user gave. Fails unless the encoding can be used. */
int legacy_open_usable(const char *name, struct legacy_encoding **encoding);
void legacy_close(struct legacy_encoding *encoding);

struct decoder {
    enum charset charset;
    struct legacy_encoding *legacy;
    uint8_t encoding; /* which legacy encoding that is; zero for the one that the user named */

    /* These two concern tokens only. The functions below give characters as they are written. */
    uint8_t escapes;
    bool has_first_word_rule;
};

static inline bool charset_is_wide(enum charset charset) {
    return charset == CHARSET_UTF16LE || charset == CHARSET_UTF16BE;
}

/* Whether iconv lacks the encoding. Such a decoder reads as CHARSET_UTF8 does, so nothing that it
 * gives may be shown or stored. */
bool decoder_is_missing(struct decoder decoder);
/* The same as an error, ENOPKG, that says what to install. */
int decoder_check(struct decoder decoder);

/* The most bytes of composed UTF-8 that a byte can become. TSCII has one for four code points. */
static inline size_t charset_growth(enum charset charset) {
    return charset == CHARSET_LEGACY ? 12 : 3;
}

/* Decodes the character at the start of `length` bytes (at least one); returns its size. A legacy
 * character may be several code points, all of one word or one gap; `*c` is then the first. */
size_t decode_character(struct decoder decoder, const uint8_t *at, size_t length, int32_t *c);

/* Returns the size of a valid UTF-8 sequence, or zero. */
size_t utf8_decode(const uint8_t *at, size_t length, int32_t *c);

void utf8_append(struct buffer *out, int32_t c);

/* Appends `raw` as UTF-8. */
void decode_text(struct decoder decoder, struct bytes raw, struct buffer *out);

/* The size of the characters that make up the first `count` code points of `raw`. */
size_t skip_code_points(struct decoder decoder, struct bytes raw, size_t count);

/* The length of the ASCII run at the start. */
size_t ascii_prefix(struct bytes text);

static inline bool is_ascii(struct bytes text) {
    return ascii_prefix(text) == text.length;
}

struct utf8_tally {
    size_t valid;   /* sequences of several bytes */
    size_t invalid; /* bytes */
};

struct utf8_tally utf8_tally(struct bytes text);
