/* A long sequence of bytes in a sealed file. Two levels of counters make it quick to count a byte
 * in a range, and to select its nth occurrence. */
#pragma once

#include "codec/base/sealed.h"

enum { COUNTER_BLOCK = 16 * 1024, BLOCKS_PER_ROW = 4 };

/* How often each byte occurs before a multiple of 64 KiB, and from there to the next three blocks.
 */
struct counter_row {
    uint32_t before[256];
    uint16_t within[BLOCKS_PER_ROW - 1][256];
};

/* Appends a row for every multiple of 64 KiB up to the length. */
void sequence_count(struct bytes bytes, struct buffer *rows);

/* One thread's access. After damage, `status` stays EIO; calls are still safe, but their results
 * mean nothing. */
struct sequence {
    const struct sealed *file;
    unsigned bytes_section, counters_section;
    int status;
    struct mirror *mirror; /* NULL to read in place, as only a scan may: see sealed.h */
};

/* Empty after damage. With a mirror, they are valid until the sequence is next used. */
struct bytes sequence_bytes(struct sequence *sequence, uint32_t from, uint32_t to);

/* How often a byte occurs in [from, to). */
uint32_t sequence_occurrences(struct sequence *sequence, uint8_t byte, uint32_t from, uint32_t to);

/* The same for every byte. */
void sequence_histogram(struct sequence *sequence, uint32_t from, uint32_t to,
                        uint32_t counts[256]);

/* `ordinals` rise, and number occurrences of the byte in [from, to), from zero. Replaces each by
 * the offset of its occurrence from `from`. */
void sequence_select(struct sequence *sequence, uint8_t byte, uint32_t from, uint32_t to,
                     uint32_t *ordinals, size_t count);
