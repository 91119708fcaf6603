/* Records stored as columns in one zstd frame. Like values then lie together, and most numbers are
 * small differences.
 *
 * Each function both writes and reads: it takes the value to write, which a reader ignores, and
 * returns the value that is stored. One routine thus describes a record for both, and they cannot
 * disagree. A reader that runs out of bytes gets zeros, and is marked as malformed. */
#pragma once

#include "codec/base/memory.h"

enum { COLUMNS_MAX = 16 };
enum { NUMBER_GOES_ON = 0x80 }; /* is set in all but the last byte of a number */

/* A writer starts from zero, but for `count`. */
struct columns {
    unsigned count;
    bool reads, is_malformed;
    struct buffer written[COLUMNS_MAX];
    struct bytes unread[COLUMNS_MAX];
};

/* Appends the frame, and frees the writer. False if it would be too large to read. */
bool columns_finish(struct columns *columns, struct buffer *out);

/* Makes a reader of a frame, which it unpacks into `memory`. */
struct columns columns_open(unsigned count, struct bytes frame, struct buffer *memory);

/* True if the reader took every byte, and no more. */
bool columns_were_read(const struct columns *columns);

/* The general case of column_number. */
uint64_t column_any_number(struct columns *columns, unsigned column, uint64_t value);

static inline uint64_t column_number(struct columns *columns, unsigned column, uint64_t value) {
    struct bytes *unread = &columns->unread[column];
    if (!unread->length || *unread->data >= NUMBER_GOES_ON)
        return column_any_number(columns, column, value);
    unread->length--;
    return *unread->data++;
}

/* Stores the difference from what is expected. Its sign goes in the lowest bit, so that a small
 * step back is a small number too. */
static inline uint64_t column_near(struct columns *columns, unsigned column, uint64_t value,
                                   uint64_t expected) {
    uint64_t step = value - expected;
    uint64_t stored = column_number(columns, column, step << 1 ^ -(step >> 63));
    return expected + (stored >> 1 ^ -(stored & 1));
}

/* For a number that is as good as random. */
uint32_t column_hash(struct columns *columns, unsigned column, uint32_t value);

/* Stores a count of items that each take a byte or more of the column `items`. */
size_t column_count(struct columns *columns, unsigned column, size_t count, unsigned items);

/* Stores their length in `lengths`. A reader's result points into its memory. */
struct bytes column_bytes(struct columns *columns, unsigned column, struct bytes bytes,
                          unsigned lengths);
