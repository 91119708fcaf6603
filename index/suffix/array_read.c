#include "codec/base/bitstream.h"
#include "index/suffix/array.h"

int array_open(struct suffix_array *array, const struct sealed *file, uint32_t modulus) {
    *array = (struct suffix_array){.file = file, .interval = SIZE_MAX};
    const struct array_header *header = sealed_read(file, ARRAY_HEADER, 0, sizeof *header);
    if (!header)
        return array->status = -EIO;
    if (header->modulus != modulus || header->entries > modulus || header->width > 32)
        return array->status = sealed_damaged(file, "its header is malformed");
    array->header = *header;
    return 0;
}

/* Gives zeros after damage, so that callers need check the status only at the end. */
static const void *read_row(struct suffix_array *array, unsigned section, uint64_t offset,
                            size_t size) {
    static const uint64_t zeros[2];
    const void *row = array->status == 0 ? sealed_read(array->file, section, offset, size) : NULL;
    if (!row)
        array->status = -EIO;
    return row ? row : zeros;
}

static uint32_t packed_at(struct suffix_array *array, unsigned section, uint64_t index) {
    unsigned width = array->header.width;
    uint64_t bit = index * width;
    return (uint32_t)bits_at(read_row(array, section, bit / 8, howmany(bit % 8 + width, 8)),
                             bit % 8, width);
}

static void note_malformed(struct suffix_array *array) {
    if (array->status == 0)
        array->status = sealed_damaged(array->file, "its entries are malformed");
}

/* Appends what a symbol stands for to the interval. */
static void expand(struct suffix_array *array, uint32_t symbol, unsigned depth) {
    uint32_t modulus = array->header.modulus;
    /* No sound rule reaches past its interval. The depth stops rules that contain themselves. */
    if (array->known == SAMPLE_INTERVAL || depth == SAMPLE_INTERVAL) {
        note_malformed(array);
        return;
    }
    if (symbol < modulus) {
        uint32_t entry = array->entries[array->known - 1] + symbol;
        array->entries[array->known++] = entry < modulus ? entry : entry - modulus;
        return;
    }
    /* Walks the rule in preorder. `open` counts the subtrees that are yet to be read. */
    for (uint64_t bit = symbol - modulus, open = 1; open && array->status == 0; bit++) {
        const struct shape_row *row =
            read_row(array, ARRAY_SHAPE, bit / 64 * sizeof *row, sizeof *row);
        uint64_t shape = load64(row->bits);
        if (shape >> bit % 64 & 1) {
            open++;
        } else {
            open--;
            expand(array,
                   packed_at(array, ARRAY_LEAVES,
                             row->leaves_before + count_bits(~shape & low_bits(bit % 64))),
                   depth + 1);
        }
    }
}

static uint32_t compressed_entry(struct suffix_array *array, size_t index) {
    if (array->interval != index / SAMPLE_INTERVAL) {
        array->interval = index / SAMPLE_INTERVAL;
        const struct array_sample *sample =
            read_row(array, ARRAY_SAMPLES, array->interval * sizeof *sample, sizeof *sample);
        array->entries[0] = sample->entry;
        array->known = 1;
        array->next_symbol = sample->symbol;
    }
    while (array->known <= index % SAMPLE_INTERVAL && array->status == 0)
        expand(array, packed_at(array, ARRAY_SYMBOLS, array->next_symbol++), 0);
    return array->entries[index % SAMPLE_INTERVAL];
}

uint32_t array_entry(struct suffix_array *array, size_t index) {
    uint32_t entry = array->header.is_compressed ? compressed_entry(array, index)
                                                 : packed_at(array, ARRAY_SYMBOLS, index);
    if (entry >= array->header.modulus)
        note_malformed(array);
    return array->status == 0 ? entry : 0;
}

void array_prefetch(const struct suffix_array *array, size_t index) {
    if (array->header.is_compressed)
        sealed_prefetch(array->file, ARRAY_SAMPLES,
                        index / SAMPLE_INTERVAL * sizeof(struct array_sample));
    else
        sealed_prefetch(array->file, ARRAY_SYMBOLS, index * array->header.width / 8);
}

void array_sizes(const struct suffix_array *array, uint64_t *stored, uint64_t *packed) {
    *stored = 0;
    for (unsigned section = ARRAY_SYMBOLS; section <= ARRAY_LEAVES; section++)
        *stored += sealed_length(array->file, section);
    *packed = howmany((uint64_t)array->header.entries * bit_width(array->header.modulus - 1), 8);
}
