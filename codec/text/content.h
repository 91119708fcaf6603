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

enum { SNIFF_BYTES = 64 * 1024 };

/* The number of zero bytes at the start. */
size_t zero_prefix(struct bytes data);

/* Judges a file by its head: up to SNIFF_BYTES, from the last even offset at or before its first
 * byte that is not zero. Leading zeros are left out because a log that was truncated under its
 * writer starts with them. */
enum content content_sniff(struct bytes head);

/* The decoder for a piece of a text file. Pieces are judged apart, so one file may mix UTF-8 with
 * the named encoding, `legacy`, which may be NULL. */
struct decoder content_decoder(enum content content, struct legacy_encoding *legacy,
                               struct bytes text);
