#include "codec/codes/byte_code.h"
#include "codec/codes/etdc.h"
#include "tests/unit/support/unit.h"

static const size_t counts[] = {1, 2, 128, 129, 256, 257, 511, 16512, 16513, 65536, 65537, 200000};

/* Level for a steepness of zero, Zipf's law for one, and its square for two. */
static uint64_t *falling_weights(size_t count, unsigned steepness) {
    uint64_t *weights = xcalloc(count, sizeof *weights);
    for (size_t i = 0; i < count; i++) {
        weights[i] = (uint64_t)1 << 36;
        for (unsigned power = 0; power < steepness; power++)
            weights[i] = weights[i] / (i + 1) + 1;
    }
    return weights;
}

static void check_paths(enum byte_code_kind kind, const uint64_t *weights, size_t count) {
    struct byte_code code = byte_code_for(kind, weights, count);
    assert_true(byte_code_complete(&code));
    assert_int_equal(code.first_symbol[code.levels], count);
    unsigned length_after[256] = {0};
    for (uint32_t symbol = 0; symbol < count; symbol++) {
        struct branch path[BYTE_CODE_LEVELS];
        unsigned length = byte_code_path(&code, symbol, path);
        uint32_t reached = 0;
        for (unsigned level = 0; level < length; level++) {
            assert_int_equal(path[level].node, reached);
            assert_in_range(reached, code.first_node[level], code.first_node[level + 1] - 1);
            bool is_leaf;
            reached = byte_code_follow(&code, level, path[level], &is_leaf);
            assert_int_equal(is_leaf, level == length - 1);
        }
        assert_int_equal(reached, symbol);
        if (kind == CODE_ETDC)
            assert_int_equal(length, etdc_length(symbol));
        if (kind == CODE_RPBC && length_after[path[0].byte])
            assert_int_equal(length, length_after[path[0].byte]);
        length_after[path[0].byte] = length;
    }
}

static void every_path_leads_to_its_symbol(UNUSED void **state) {
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        for (unsigned steepness = 0; steepness <= 2; steepness++) {
            AUTO_FREE uint64_t *weights = falling_weights(counts[i], steepness);
            for (enum byte_code_kind kind = 0; kind < CODE_KINDS; kind++)
                check_paths(kind, weights, counts[i]);
        }
    }
}

/* `sums` holds the weight before each symbol, and `room` the codes of each length. */
static uint64_t cost_with_room(const uint64_t *sums, size_t count, const size_t room[4]) {
    uint64_t cost = 0;
    size_t placed = 0;
    for (size_t length = 1; length <= 4; length++) {
        size_t end = MIN(count, placed + room[length - 1]);
        cost += length * (sums[end] - sums[placed]);
        placed = end;
    }
    return placed == count ? cost : UINT64_MAX;
}

static void check_rpbc(size_t count, unsigned steepness) {
    AUTO_FREE uint64_t *weights = falling_weights(count, steepness);
    AUTO_FREE uint64_t *sums = xcalloc(count + 1, sizeof *sums);
    for (size_t i = 0; i < count; i++)
        sums[i + 1] = sums[i] + weights[i];
    uint64_t best = UINT64_MAX;
    for (size_t ones = 0; ones <= 256; ones++) {
        for (size_t twos = 0; ones + twos <= 256; twos++) {
            for (size_t threes = 0; ones + twos + threes <= 256; threes++) {
                size_t room[] = {ones, twos << 8, threes << 16, (256 - ones - twos - threes) << 24};
                uint64_t cost = cost_with_room(sums, count, room);
                best = MIN(best, cost);
            }
        }
    }
    struct byte_code code = byte_code_for(CODE_RPBC, weights, count);
    size_t room[] = {code.leaves[0], code.leaves[1], code.leaves[2], code.leaves[3]};
    assert_int_equal(cost_with_room(sums, count, room), best);
}

static void rpbc_is_the_best_of_all_shares(UNUSED void **state) {
    static const size_t sizes[] = {1, 256, 257, 9000, 65537, 400000};
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        for (unsigned steepness = 0; steepness <= 2; steepness++)
            check_rpbc(sizes[i], steepness);
}

static void leaves_that_make_no_tree_are_refused(UNUSED void **state) {
    assert_false(byte_code_complete(&(struct byte_code){.kind = CODE_PLAIN_HUFFMAN}));
    assert_false(
        byte_code_complete(&(struct byte_code){.kind = CODE_PLAIN_HUFFMAN, .leaves = {256, 1}}));
    assert_false(byte_code_complete(&(struct byte_code){.kind = CODE_ETDC, .leaves = {129}}));
}

RUN_UNITS(UNIT(every_path_leads_to_its_symbol), UNIT(rpbc_is_the_best_of_all_shares),
          UNIT(leaves_that_make_no_tree_are_refused))
