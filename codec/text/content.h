/* Tells text from binary data, and which kind of text. */
#pragma once

#include "codec/text/charset.h"

/* Stored with each file. */
enum content {
    CONTENT_TEXT, /* any encoding that extends ASCII; also an empty file */
    CONTENT_UTF16LE,
    CONTENT_UTF16BE,
    CONTENT_BINARY,
};

/* Apart from any legacy encoding. */
static inline enum charset content_charset(enum content content) {
    if (content == CONTENT_UTF16LE)
        return CHARSET_UTF16LE;
    return content == CONTENT_UTF16BE ? CHARSET_UTF16BE : CHARSET_UTF8;
}

static inline enum content charset_content(enum charset charset) {
    if (charset == CHARSET_UTF16LE)
        return CONTENT_UTF16LE;
    return charset == CHARSET_UTF16BE ? CONTENT_UTF16BE : CONTENT_TEXT;
}

enum { SNIFF_BYTES = 64 * 1024 };

/* The number of zero bytes at the start. */
size_t zero_prefix(struct bytes data);

/* Bell to carriage return, and escape, are at home in logs and manuals. */
static inline bool is_odd_control(int32_t c) {
    return c < '\a' || (c > '\r' && c < ' ' && c != 0x1b);
}

bool has_odd_controls(struct bytes head);

/* Punctuation and kana, Han, Hangul, and full-width forms. */
bool is_common_east_asian(int32_t c);

/* Judges a file by its head: up to SNIFF_BYTES, from the last even offset at or before its first
 * byte that is not zero. Leading zeros are left out because a log that was truncated under its
 * writer starts with them. */
enum content content_sniff(struct bytes head);

/* Whether a line in narrow text, with its newline if it has one, is surely in this UTF-16. */
bool line_is_utf16(struct bytes line, enum content wide);

/* Whether bytes that are taken for this content have no more noise than text does. */
bool run_reads_well(struct bytes run, enum content content);

/* Whether the bytes that are not UTF-8 are mere strays. */
bool tally_is_utf8(struct utf8_tally tally);

/* Whether a text with this tally is better read by a legacy decoder than as UTF-8. */
bool text_is_legacy(struct decoder decoder, struct bytes text, struct utf8_tally tally);

/* The decoder for a piece of a text file. Pieces are judged apart, so one file may mix UTF-8 with
 * the named encoding, `legacy`, which may be NULL. */
struct decoder content_decoder(enum content content, struct legacy_encoding *legacy,
                               struct bytes text);
