#include "codec/base/sealed_writer.h"
#include "index/wavelet/byte_search.h"
#include "index/wavelet/sequence.h"
#include "tests/unit/support/corpus.h"

enum { BYTES_SECTION, COUNTERS_SECTION, ROW_BYTES = BLOCKS_PER_ROW * COUNTER_BLOCK };

static u32_vector offsets_of(const uint8_t *bytes, uint32_t length, uint8_t byte) {
    u32_vector offsets = {0};
    for (uint32_t i = 0; i < length; i++)
        if (bytes[i] == byte)
            vector_push(&offsets, i);
    return offsets;
}

static void short_stretches_agree_with_a_plain_loop(UNUSED void **state) {
    for (uint32_t round = 0; round < 1200; round++) {
        uint32_t length = round % 200;
        AUTO_FREE uint8_t *bytes = xmalloc(length + 32);
        uint8_t byte = (uint8_t)random_below(256);
        size_t kinds = 1 + random_below(8);
        for (size_t i = 0; i < length + 32; i++)
            bytes[i] = (uint8_t)(byte + random_below(kinds));
        struct bytes span = {bytes, length};
        u32_vector offsets = offsets_of(bytes, length, byte);
        assert_int_equal(bytes_count(span, byte), offsets.count);
        for (size_t ordinal = 0; ordinal < offsets.count + 3; ordinal++) {
            size_t skipped = ordinal;
            bool exists = ordinal < offsets.count;
            assert_int_equal(bytes_select(span, byte, &skipped),
                             exists ? offsets.items[ordinal] : length);
            assert_int_equal(skipped, exists ? 0 : ordinal - offsets.count);
        }
        vector_free(&offsets);
    }
}

static struct sealed *seal_sequence(struct bytes bytes) {
    AUTO_BUFFER struct buffer rows = {0};
    sequence_count(bytes, &rows);
    struct sealed_writer *writer = sealed_create(&in_memory, "sequence");
    sealed_put(writer, BYTES_SECTION, bytes.data, bytes.length);
    sealed_put(writer, COUNTERS_SECTION, rows.data, rows.length);
    struct sealed *file;
    assert_int_equal(sealed_finish(writer, &file), 0);
    return file;
}

/* Half are at or next to an edge or the middle of a block. */
static uint32_t draw_position(uint32_t length) {
    size_t position = random_below(length + 1);
    if (random_below(2))
        position = round_up(position + 1, COUNTER_BLOCK / 2) - 1 + random_below(3);
    return (uint32_t)MIN(position, length);
}

static void check_range(const struct sealed *file, const uint8_t *bytes, uint8_t byte,
                        uint32_t from, uint32_t to) {
    struct sequence sequence = {
        .file = file, .bytes_section = BYTES_SECTION, .counters_section = COUNTERS_SECTION};
    u32_vector offsets = offsets_of(bytes + from, to - from, byte);
    assert_int_equal(sequence_occurrences(&sequence, byte, from, to), offsets.count);
    uint32_t counts[256];
    sequence_histogram(&sequence, from, to, counts);
    assert_int_equal(counts[byte], offsets.count);
    u32_vector ordinals = {0};
    size_t stride = (size_t)1 << random_below(17);
    for (size_t i = random_below(stride); i < offsets.count; i += 1 + random_below(stride)) {
        offsets.items[ordinals.count] = offsets.items[i];
        vector_push(&ordinals, (uint32_t)i);
    }
    sequence_select(&sequence, byte, from, to, ordinals.items, ordinals.count);
    assert_int_equal(sequence.status, 0);
    if (ordinals.count)
        assert_memory_equal(ordinals.items, offsets.items, ordinals.count * sizeof(uint32_t));
    sequence_select(&sequence, byte, from, to, (uint32_t[]){(uint32_t)offsets.count}, 1);
    assert_int_equal(sequence.status, -EIO);
    vector_free(&ordinals);
    vector_free(&offsets);
}

static void rank_and_select_agree_with_a_plain_loop(UNUSED void **state) {
    static const uint32_t lengths[] = {
        1, 100, COUNTER_BLOCK, COUNTER_BLOCK + 1, ROW_BYTES - 1, ROW_BYTES, 3 * ROW_BYTES + 9000};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        uint32_t length = lengths[i];
        AUTO_FREE uint8_t *bytes = xcalloc(length, 1);
        /* Each byte is half as common as the one before, and the second row is all zeros. */
        for (size_t at = 0; at < length; at++)
            while (at / ROW_BYTES != 1 && random_below(2))
                bytes[at]--;
        struct sealed *file = seal_sequence((struct bytes){bytes, length});
        for (unsigned rarity = 0; rarity < 18; rarity++) {
            check_range(file, bytes, (uint8_t)-rarity, 0, length);
            for (size_t round = 0; round < 30; round++) {
                uint32_t one = draw_position(length);
                uint32_t other = draw_position(length);
                check_range(file, bytes, (uint8_t)-rarity, MIN(one, other), MAX(one, other));
            }
        }
        sealed_release(file);
    }
}

RUN_UNITS(UNIT_TWINS(short_stretches_agree_with_a_plain_loop),
          UNIT_TWINS(rank_and_select_agree_with_a_plain_loop))
