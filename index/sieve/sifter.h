/* Spells only those lines of an extent that pass a sieve, and so unpacks few pages of the
 * vocabulary. What it gives comes from verified copies. */
#pragma once

#include "index/segment/decode.h"
#include "index/sieve/sieve.h"

/* One thread's. */
struct sifter {
    const struct sieve *sieve;
    struct vocabulary_reader reader;
    struct window scanned;
    struct cursor cursor;
    struct text_locator locator;
    const struct extent *extent; /* the latest to be scanned */
    u32_vector hits;             /* the positions of the anchor's tokens in the extent */
    size_t next_hit;
    u32_vector ranks;
    struct buffer text;
};

/* One line or more. */
struct sifted_lines {
    struct bytes raw;
    uint64_t offset, newlines_before; /* in the extent */
};

void sifter_open(struct sifter *sifter, const struct sieve *sieve);
void sifter_close(struct sifter *sifter);

/* These take any extent of codes, even if the sieve has no clue. */

/* Gives 1 if its text ends with a newline. */
int sifter_ends_line(struct sifter *sifter, const struct extent *extent);

enum sifting { SIFTED_NONE, SIFTED_FEW, SIFTED_MANY /* so decoding all of it is quicker */ };

/* Looks for the anchor, and gives an enum sifting. */
int sifter_scan(struct sifter *sifter, const struct extent *extent);

/* After SIFTED_FEW, in an extent of whole lines that is not UTF-16. Gives 1 and the next lines,
 * which are valid until the next call, or 0. */
int sifter_next(struct sifter *sifter, bool needs_offset, struct sifted_lines *lines);
