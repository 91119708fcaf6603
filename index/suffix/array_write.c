#include "codec/base/bitstream.h"
#include "codec/base/sealed_writer.h"
#include "index/suffix/array.h"
#include "index/suffix/repair.h"

static void put_packed(struct sealed_writer *writer, unsigned section, const u32_vector *numbers,
                       unsigned width) {
    struct bit_writer packed = {0};
    vector_each (number, numbers)
        if (*number != REPAIR_FENCE)
            bits_put(&packed, *number, width);
    sealed_put(writer, section, packed.bytes.data, packed.bytes.length);
    buffer_free(&packed.bytes);
}

/* A fence stands in place of each entry that is sampled. */
static u32_vector differences_of(const u32_vector *entries, uint32_t modulus) {
    u32_vector differences = {0};
    vector_reserve(&differences, entries->count);
    for (size_t i = 0; i < entries->count; i++)
        vector_push(&differences,
                    i % SAMPLE_INTERVAL
                        ? (entries->items[i] + modulus - entries->items[i - 1]) % modulus
                        : REPAIR_FENCE);
    return differences;
}

static void put_samples(struct sealed_writer *writer, const u32_vector *entries,
                        const u32_vector *symbols) {
    sealed_begin(writer, ARRAY_SAMPLES);
    for (size_t i = 0, fences = 0; i < symbols->count; i++) {
        if (symbols->items[i] != REPAIR_FENCE)
            continue;
        struct array_sample sample = {entries->items[fences * SAMPLE_INTERVAL],
                                      (uint32_t)(i - fences)};
        sealed_append(writer, &sample, sizeof sample);
        fences++;
    }
}

static void put_shape(struct sealed_writer *writer, const struct grammar *grammar) {
    sealed_begin(writer, ARRAY_SHAPE);
    uint32_t leaves = 0;
    vector_each (bits, &grammar->shape) {
        sealed_append(writer,
                      &(struct shape_row){{(uint32_t)*bits, (uint32_t)(*bits >> 32)}, leaves},
                      sizeof(struct shape_row));
        leaves += count_bits(~*bits);
    }
}

void array_write(const u32_vector *entries, uint32_t modulus, struct sealed_writer *writer) {
    u32_vector symbols = differences_of(entries, modulus);
    struct grammar grammar = repair(&symbols, modulus);
    size_t samples = howmany(entries->count, SAMPLE_INTERVAL);
    unsigned plain_width = bit_width(modulus - 1);
    unsigned width = bit_width(modulus + grammar.bits - 1);
    uint64_t bits = (symbols.count - samples + grammar.leaves.count) * width +
                    8 * (samples * sizeof(struct array_sample) +
                         grammar.shape.count * sizeof(struct shape_row));
    bool pays = bits < entries->count * plain_width;

    struct array_header header = {.entries = (uint32_t)entries->count,
                                  .modulus = modulus,
                                  .width = pays ? width : plain_width,
                                  .is_compressed = pays};
    sealed_put(writer, ARRAY_HEADER, &header, sizeof header);
    put_packed(writer, ARRAY_SYMBOLS, pays ? &symbols : entries, header.width);
    if (pays) {
        put_samples(writer, entries, &symbols);
        put_shape(writer, &grammar);
        put_packed(writer, ARRAY_LEAVES, &grammar.leaves, width);
    }
    grammar_free(&grammar);
    vector_free(&symbols);
}
