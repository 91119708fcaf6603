/* Spellings by rank, unpacked a page at a time as they are needed. The lowest ranks go in one flat
 * table that the vocabulary keeps; the others go through the page cache. A sparse reader takes
 * single entries of the rarer pages instead, until that stops paying. Thread-safe. */
#pragma once

#include "codec/vocabulary/vocabulary.h"

enum { SPELLING_INLINE = 14, SPELLING_IS_WORD = 0x80, SPELLING_LENGTH = 0x0f };

/* Sixteen bytes, so that one vector move copies most tokens. */
struct spelling {
    union {
        uint8_t bytes[SPELLING_INLINE]; /* after a word, also the space that may be implied */
        struct __attribute__((packed)) {
            const uint8_t *raw; /* followed by PAGE_SLACK readable bytes */
            uint16_t raw_length;
            uint16_t text_offset; /* from raw */
            uint16_t text_length;
        } far;
    };
    uint8_t newlines;
    uint8_t tag; /* never zero; holds the length if the bytes are inline */
};
_Static_assert(sizeof(struct spelling) == 16, "one vector");

typedef uint8_t sixteen_bytes __attribute__((vector_size(16), aligned(1), may_alias));

struct page_use {
    atomic_uint picks; /* single entries that were taken from it */
    bool is_placed;    /* all its rows are valid; the vocabulary's lock guards this */
};

struct spelling_table {
    struct spelling *rows; /* a row is valid once its tag is not zero; the last never is */
    uint32_t last;
    struct page_use *uses; /* one for each page */
    size_t far_bytes;
    VECTOR(uint8_t *) far_blocks;
};

const struct spelling_table *spelling_table_of(struct vocabulary *vocabulary);
void spelling_table_free(struct spelling_table *table);

static inline const struct spelling *spelling_row(struct spelling_table table, uint32_t rank) {
    return &table.rows[MIN(rank, table.last)];
}

static inline unsigned spelling_tag(const struct spelling *row) {
    return __atomic_load_n(&row->tag, __ATOMIC_ACQUIRE);
}

/* For a rank whose row is not valid. The result lasts until the reader is refreshed. NULL, with an
 * EIO message, after damage. */
const struct spelling *spelling_unpack(struct vocabulary_reader *reader, uint32_t rank);
