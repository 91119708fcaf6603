/* A suffix array as it is stored, and read from disk as needed. Its entries are positions.
 *
 * Compressed, it is the differences between neighbours, modulo the segment's length, after Re-Pair,
 * with an absolute sample for each interval. Where that is no smaller, the entries are just packed.
 */
#pragma once

#include "codec/base/sealed_writer.h"

enum { ARRAY_HEADER, ARRAY_EXTENTS, ARRAY_SYMBOLS, ARRAY_SAMPLES, ARRAY_SHAPE, ARRAY_LEAVES };
/* Entries from one sample to the next. Reading an entry expands up to this many. */
enum { SAMPLE_INTERVAL = 64 };

struct array_header {
    uint32_t entries;
    uint32_t modulus; /* entries are below this; symbols from here on are rules */
    uint32_t width;   /* of a symbol or a leaf, in bits */
    uint32_t is_compressed;
};

struct array_sample {
    uint32_t entry;
    uint32_t symbol; /* the number of the first of the interval's differences */
};

/* 64 bits of the grammar's shape. */
struct shape_row {
    uint32_t bits[2];
    uint32_t leaves_before;
};

/* Writes all sections but ARRAY_EXTENTS. */
void array_write(const u32_vector *entries, uint32_t modulus, struct sealed_writer *writer);

/* One thread's access. After damage, `status` stays EIO and entries are zero. */
struct suffix_array {
    const struct sealed *file;
    struct array_header header;
    int status;
    size_t interval; /* the one that is being expanded into `entries` */
    size_t known;    /* how many of its entries are there so far */
    size_t next_symbol;
    uint32_t entries[SAMPLE_INTERVAL];
};

int array_open(struct suffix_array *array, const struct sealed *file, uint32_t modulus);
uint32_t array_entry(struct suffix_array *array, size_t index);

/* Says that the entry at the start of an interval will soon be wanted. */
void array_prefetch(const struct suffix_array *array, size_t index);

/* The bytes that the entries take as they are stored, and would take if they were just packed. */
void array_sizes(const struct suffix_array *array, uint64_t *stored, uint64_t *packed);
