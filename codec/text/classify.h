/* The tokenizer's first pass: a bit for each byte that says what it belongs to. */
#pragma once

#include "codec/text/escape_finder.h"

/* Describes 64 bytes. */
struct byte_classes {
    uint64_t word;        /* letters, digits, their marks, and underscores that join them */
    uint64_t glyph;       /* characters of scripts without spaces, and their marks */
    uint64_t glyph_start; /* the first byte of each such character */
    uint64_t underscore;
    uint64_t space;  /* U+0020 as one byte, which alone can be implied */
    uint64_t joiner; /* the first byte of a character that might start a joining gap */
};

/* Fills text.length / 64 + 2 entries, so that a reader can look one entry beyond that of the end.
 * The bits past the text are clear. An escape has the class of what it stands for. */
void classify(struct bytes text, struct decoder decoder, const escape_vector *escapes,
              struct byte_classes *classes);
