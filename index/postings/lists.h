/* The stored form of postings.
 *
 * Section 0 is a stream of bits. For each rank that the segment has, in order: the distance from
 * the rank before (left out for the first of a page), the number of chunks that hold it, both in
 * gamma code, and the chunks. Section 1 has a row for each page of ranks. */
#pragma once

#include "codec/base/bitstream.h"

enum { POSTINGS_LISTS, POSTINGS_PAGES };
enum { PAGE_RANKS = 64 };

/* A last row has the rank UINT32_MAX, and the length of the stream. */
struct postings_page {
    uint32_t first_rank;
    uint32_t bit;
};

enum list_form { LIST_PLAIN, LIST_ELIAS_FANO, LIST_BITMAP };

/* The shortest form follows from the counts alone, and so does its size; skipping a list is free.
 */
struct list_shape {
    enum list_form form;
    unsigned width; /* of a plain number, or of Elias-Fano's low part */
    uint64_t bits;
};

static inline struct list_shape list_shape(uint32_t count, uint32_t chunks) {
    unsigned width = bit_width(chunks - 1);
    struct list_shape best = {.form = LIST_PLAIN, .width = width, .bits = (uint64_t)count * width};
    if (count <= 2)
        return best;
    unsigned low = bit_width(chunks / count | 1) - 1;
    uint64_t bits = (uint64_t)count * (low + 1) + ((chunks - 1) >> low);
    if (bits < best.bits)
        best = (struct list_shape){.form = LIST_ELIAS_FANO, .width = low, .bits = bits};
    return chunks < best.bits ? (struct list_shape){.form = LIST_BITMAP, .bits = chunks} : best;
}
