#include "index/wavelet/sequence.h"

#include "codec/base/bits.h"
#include "index/wavelet/byte_search.h"
#include "index/wavelet/mirror.h"

void sequence_count(struct bytes bytes, struct buffer *rows) {
    uint32_t counts[256] = {0};
    for (size_t start = 0; start <= bytes.length;) {
        struct counter_row row;
        memcpy(row.before, counts, sizeof counts);
        for (size_t block = 0; block < BLOCKS_PER_ROW; block++, start += COUNTER_BLOCK) {
            for (size_t byte = 0; block && byte < 256; byte++)
                row.within[block - 1][byte] = (uint16_t)(counts[byte] - row.before[byte]);
            if (start < bytes.length)
                bytes_count_all(
                    (struct bytes){bytes.data + start, MIN(COUNTER_BLOCK, bytes.length - start)},
                    counts);
        }
        buffer_append(rows, &row, sizeof row);
    }
}

static const void *read_range(const struct sequence *sequence, unsigned section, uint64_t offset,
                              uint64_t length) {
    return sequence->mirror ? mirror_read(sequence->mirror, section, offset, length)
                            : sealed_read(sequence->file, section, offset, length);
}

struct bytes sequence_bytes(struct sequence *sequence, uint32_t from, uint32_t to) {
    const uint8_t *data = read_range(sequence, sequence->bytes_section, from, (uint64_t)to - from);
    if (!data)
        sequence->status = -EIO;
    return (struct bytes){data, data ? to - from : 0};
}

static const struct counter_row *row_of(struct sequence *sequence, size_t block) {
    static const struct counter_row zeros;
    const struct counter_row *row = read_range(sequence, sequence->counters_section,
                                               block / BLOCKS_PER_ROW * sizeof *row, sizeof *row);
    if (!row)
        sequence->status = -EIO;
    return row ? row : &zeros;
}

static uint32_t count_in_row(const struct counter_row *row, uint8_t byte, size_t block) {
    return row->before[byte] +
           (block % BLOCKS_PER_ROW ? row->within[block % BLOCKS_PER_ROW - 1][byte] : 0U);
}

static uint32_t before_block(struct sequence *sequence, uint8_t byte, size_t block) {
    return count_in_row(row_of(sequence, block), byte, block);
}

static uint32_t scan(struct sequence *sequence, uint8_t byte, uint32_t from, uint32_t to) {
    return (uint32_t)bytes_count(sequence_bytes(sequence, from, to), byte);
}

/* The block that starts nearest to a position, before or after it. */
static uint32_t nearest_block(const struct sequence *sequence, uint32_t position) {
    uint32_t block = (position + COUNTER_BLOCK / 2) / COUNTER_BLOCK;
    bool is_past_end =
        (size_t)block * COUNTER_BLOCK > sealed_length(sequence->file, sequence->bytes_section);
    return is_past_end ? block - 1 : block;
}

/* How often a byte occurs before a position: the nearest counter, corrected by a scan. */
static uint32_t before(struct sequence *sequence, uint8_t byte, uint32_t position) {
    uint32_t block = nearest_block(sequence, position);
    uint32_t edge = block * COUNTER_BLOCK;
    uint32_t count = before_block(sequence, byte, block);
    return edge <= position ? count + scan(sequence, byte, edge, position)
                            : count - scan(sequence, byte, position, edge);
}

uint32_t sequence_occurrences(struct sequence *sequence, uint8_t byte, uint32_t from, uint32_t to) {
    return to - from <= COUNTER_BLOCK / 2
               ? scan(sequence, byte, from, to)
               : before(sequence, byte, to) - before(sequence, byte, from);
}

static void all_before(struct sequence *sequence, uint32_t position, uint32_t counts[256]) {
    uint32_t block = nearest_block(sequence, position);
    uint32_t edge = block * COUNTER_BLOCK;
    uint32_t between[256] = {0};
    bytes_count_all(sequence_bytes(sequence, MIN(edge, position), MAX(edge, position)), between);
    const struct counter_row *row = row_of(sequence, block);
    for (unsigned byte = 0; byte < 256; byte++)
        counts[byte] = count_in_row(row, (uint8_t)byte, block) +
                       (edge <= position ? between[byte] : -between[byte]);
}

void sequence_histogram(struct sequence *sequence, uint32_t from, uint32_t to,
                        uint32_t counts[256]) {
    if (to - from <= COUNTER_BLOCK / 2) {
        memset(counts, 0, 256 * sizeof *counts);
        bytes_count_all(sequence_bytes(sequence, from, to), counts);
        return;
    }
    uint32_t earlier[256];
    all_before(sequence, from, earlier);
    all_before(sequence, to, counts);
    for (unsigned byte = 0; byte < 256; byte++)
        counts[byte] -= earlier[byte];
}

void sequence_select(struct sequence *sequence, uint8_t byte, uint32_t from, uint32_t to,
                     uint32_t *ordinals, size_t count) {
    bool uses_counters = to - from > COUNTER_BLOCK;
    uint32_t base = uses_counters ? before(sequence, byte, from) : 0;
    uint32_t position = from;
    uint32_t passed = 0;     /* occurrences before `position` */
    struct bytes rest = {0}; /* from there to the end of its block */
    for (size_t i = 0; i < count && sequence->status == 0; i++) {
        size_t skipped = ordinals[i] - passed;
        size_t offset = bytes_select(rest, byte, &skipped);
        if (offset == rest.length) {
            /* It is not in this block. The counters tell how many whole blocks can be jumped. */
            position += (uint32_t)rest.length;
            size_t first = position / COUNTER_BLOCK + 1;
            size_t blocks =
                uses_counters && position < to ? (to - 1) / COUNTER_BLOCK + 1 - first : 0;
            size_t jumped = PARTITION_POINT(
                blocks, before_block(sequence, byte, first + at) - base <= ordinals[i]);
            if (jumped) {
                position = (uint32_t)(first + jumped - 1) * COUNTER_BLOCK;
                skipped = ordinals[i] - (before_block(sequence, byte, first + jumped - 1) - base);
            }
            rest = sequence_bytes(
                sequence, position,
                uses_counters ? MIN(to, (position / COUNTER_BLOCK + 1) * COUNTER_BLOCK) : to);
            offset = bytes_select(rest, byte, &skipped);
        }
        if (offset == rest.length) {
            sequence->status = sequence->status < 0
                                   ? sequence->status
                                   : sealed_damaged(sequence->file, "its counters are wrong");
            return;
        }
        passed = ordinals[i] + 1;
        ordinals[i] = position + (uint32_t)offset - from;
        position += (uint32_t)offset + 1;
        rest = (struct bytes){rest.data + offset + 1, rest.length - offset - 1};
    }
}
