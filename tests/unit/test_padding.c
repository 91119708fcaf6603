#include "codec/codes/etdc.h"
#include "index/layout/padding.h"
#include "tests/unit/support/unit.h"

enum { LENGTH_MAX = 8 * BLOCK_BYTES };

/* Fills whole blocks, and returns their length. The first rank of a length has zeros in its code.
 */
static size_t random_blocks(uint8_t *blocks, size_t *code_bytes) {
    size_t end = 0;
    for (size_t left = 1 + random_below(300); left--;) {
        uint32_t rank = etdc_first_rank(1 + (unsigned)random_below(CODE_MAX));
        rank += (uint32_t)random_below(2) * (uint32_t)random_below(128);
        end = etdc_append(blocks, end, etdc_encode(rank));
        *code_bytes += etdc_length(rank);
    }
    memset(blocks + end, 0, -end % BLOCK_BYTES);
    return round_up(end, BLOCK_BYTES);
}

static void blocks_come_back(UNUSED void **state) {
    for (int round = 0; round < 2000; round++) {
        uint8_t blocks[LENGTH_MAX];
        uint8_t restored[LENGTH_MAX];
        size_t code_bytes = 0;
        size_t length = random_blocks(blocks, &code_bytes);
        AUTO_BUFFER struct buffer codes = {0};
        padding_remove((struct bytes){blocks, length}, &codes);
        assert_int_equal(codes.length, code_bytes);
        memset(restored, 0xff, sizeof restored);
        memcpy(restored + length - codes.length, codes.data, codes.length);
        assert_true(padding_restore(restored, length, codes.length));
        assert_memory_equal(restored, blocks, length);
    }
}

static void codes_that_do_not_fit_are_refused(UNUSED void **state) {
    uint8_t blocks[2 * BLOCK_BYTES];
    memset(blocks, END_TAG, sizeof blocks);
    assert_true(padding_restore(blocks, sizeof blocks, sizeof blocks));
    blocks[BLOCK_BYTES - 1] = 0; /* a code across the edge, with no room to move it */
    assert_false(padding_restore(blocks, sizeof blocks, sizeof blocks));
    memset(blocks, END_TAG, sizeof blocks);
    blocks[sizeof blocks - 1] = 0; /* one that is cut off */
    assert_false(padding_restore(blocks, sizeof blocks, BLOCK_BYTES));
}

RUN_UNITS(UNIT(blocks_come_back), UNIT(codes_that_do_not_fit_are_refused))
