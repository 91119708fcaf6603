/* Undoes the codings of mail. Each takes any bytes and appends to `out`. GMime's own
 * decoders drop what is not well formed, and that is often text. */
#pragma once

#include "codec/base/memory.h"

void decode_quoted_printable(struct bytes coded, struct buffer *out);

/* Lines that are not base64, such as the footer of a mailing list, are appended to `strays`. */
void decode_base64_body(struct bytes coded, struct buffer *out, struct buffer *strays);

/* The bits of base64 that make no byte yet. */
struct sextets {
    unsigned bits, count;
};

/* The two codings of encoded words. `held` goes from one word to its neighbour. */
void decode_quoted_word(struct bytes coded, struct buffer *out);
void decode_base64_word(struct sextets *held, struct bytes coded, struct buffer *out);

/* Joins the lines of format=flowed with delsp=yes (RFC 3676), which may break inside a word. */
void join_flowed_lines(struct bytes text, struct buffer *out);
