#include "codec/base/sealed_writer.h"
#include "index/suffix/array.h"
#include "index/suffix/repair.h"
#include "tests/unit/support/corpus.h"

/* Random symbols, among which one in `rarity` starts a copy of an earlier run; none for zero. */
static u32_vector draw_symbols(size_t count, uint32_t limit, size_t rarity) {
    u32_vector symbols = {0};
    for (size_t from = 0, left = 0; symbols.count < count;) {
        if (!left && symbols.count && rarity && !random_below(rarity)) {
            from = random_below(MIN(symbols.count, 200));
            left = 1 + random_below(150);
        }
        uint32_t symbol = left ? symbols.items[from++] : (uint32_t)random_below(limit);
        left -= left > 0;
        vector_push(&symbols, symbol);
    }
    return symbols;
}

static void expand(const struct grammar *grammar, uint32_t terminals, uint32_t symbol,
                   u32_vector *out) {
    if (symbol < terminals || symbol == REPAIR_FENCE) {
        vector_push(out, symbol);
        return;
    }
    size_t leaf = 0;
    for (size_t bit = 0; bit < symbol - terminals; bit++)
        leaf += !bitmap_test(grammar->shape.items, bit);
    for (size_t bit = symbol - terminals, open = 1; open; bit++) {
        assert_true(bit < grammar->bits && leaf < grammar->leaves.count);
        if (bitmap_test(grammar->shape.items, bit)) {
            open++;
        } else {
            open--;
            assert_int_not_equal(grammar->leaves.items[leaf], REPAIR_FENCE);
            expand(grammar, terminals, grammar->leaves.items[leaf++], out);
        }
    }
}

static void a_grammar_expands_to_its_sequence(UNUSED void **state) {
    static const uint32_t limits[] = {1, 2, 7, 1000};
    for (size_t round = 0; round < 120; round++) {
        uint32_t terminals = limits[round % COUNT_OF(limits)];
        size_t count = round < 40 ? 1 + round / 4 : 3000;
        u32_vector symbols = draw_symbols(count, terminals, 5);
        for (size_t fences = random_below(count / 50 + 2); fences; fences--)
            symbols.items[random_below(count)] = REPAIR_FENCE;
        AUTO_FREE uint32_t *original = xmemdup(symbols.items, count * sizeof *original);
        struct grammar grammar = repair(&symbols, terminals);
        assert_true(round < 40 || symbols.count < count / 2);
        u32_vector expanded = {0};
        vector_each (symbol, &symbols)
            expand(&grammar, terminals, *symbol, &expanded);
        assert_int_equal(expanded.count, count);
        assert_memory_equal(expanded.items, original, count * sizeof *original);
        vector_free(&expanded);
        vector_free(&symbols);
        grammar_free(&grammar);
    }
}

/* Returns whether the array was stored compressed. */
static bool check_array(size_t count, uint32_t modulus, size_t rarity) {
    u32_vector entries = draw_symbols(count, modulus, rarity);
    for (size_t i = 1; i < count; i++)
        entries.items[i] = (entries.items[i - 1] + entries.items[i]) % modulus;
    struct sealed_writer *writer = sealed_create(&in_memory, "array");
    array_write(&entries, modulus, writer);
    struct sealed *file;
    assert_int_equal(sealed_finish(writer, &file), 0);

    struct suffix_array array;
    assert_int_equal(array_open(&array, file, modulus + 1), -EIO);
    assert_int_equal(array_open(&array, file, modulus), 0);
    assert_int_equal(array.header.entries, count);
    for (size_t i = 0; i < 2 * count; i++) {
        size_t index = i < count ? i : random_below(count);
        assert_int_equal(array_entry(&array, index), entries.items[index]);
    }
    assert_int_equal(array.status, 0);
    sealed_release(file);
    vector_free(&entries);
    return array.header.is_compressed;
}

static void a_stored_array_reads_back_in_both_forms(UNUSED void **state) {
    static const uint32_t moduli[] = {20000, 65535, 65536, 65537, 66 << 20};
    for (size_t i = 0; i < COUNT_OF(moduli); i++) {
        assert_false(check_array(20000, moduli[i], 0));
        assert_true(check_array(20000 - i, moduli[i], 4));
        for (size_t count = 0; count <= 2 * SAMPLE_INTERVAL + 1; count++)
            check_array(count, moduli[i], 1);
    }
}

RUN_UNITS(UNIT(a_grammar_expands_to_its_sequence), UNIT(a_stored_array_reads_back_in_both_forms))
