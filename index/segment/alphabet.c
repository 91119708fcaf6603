#include "index/segment/alphabet.h"

#include "codec/text/unicode.h"
#include "codec/vocabulary/spelling.h"

struct keyed_rank {
    uint64_t offset : 48, length : 16;
    uint32_t start; /* the first four bytes, as a number that sorts as they do */
    uint32_t rank;
};

static int append_folded(struct vocabulary_reader *reader, uint32_t rank, struct buffer *out) {
    struct bytes text;
    if (token_text(reader, rank, &text) < 0)
        return -EIO;
    if (vocabulary_kind(reader->vocabulary, rank) == TOKEN_OVERLONG)
        buffer_append(out, text.data, text.length);
    else
        unicode_fold(text, out);
    return 0;
}

int folded_text(struct vocabulary_reader *reader, uint32_t rank, struct buffer *key) {
    key->length = 0;
    return append_folded(reader, rank, key);
}

static int compare_keys(const struct keyed_rank *a, const struct keyed_rank *b,
                        const uint8_t *keys) {
    if (a->start != b->start)
        return COMPARE(a->start, b->start);
    return bytes_compare((struct bytes){keys + a->offset, a->length},
                         (struct bytes){keys + b->offset, b->length});
}

static int compare_items(const void *a, const void *b, void *keys) {
    int order = compare_keys(a, b, keys);
    return order ? order
                 : COMPARE(((const struct keyed_rank *)a)->rank,
                           ((const struct keyed_rank *)b)->rank);
}

int sort_alphabetically(struct vocabulary *vocabulary, u32_vector *ranks, u32_vector *classes) {
    AUTO_FREE struct keyed_rank *items = xcalloc(ranks->count, sizeof *items);
    AUTO_BUFFER struct buffer keys = {0};
    struct vocabulary_reader reader = reader_open(vocabulary);
    int status = 0;
    for (size_t i = 0; status == 0 && i < ranks->count; i++) {
        size_t offset = keys.length;
        reader_refresh(&reader);
        status = append_folded(&reader, ranks->items[i], &keys);
        /* Zeros after the key, so that a short one also has four bytes to load. */
        memset(buffer_reserve(&keys, sizeof(uint32_t)), 0, sizeof(uint32_t));
        items[i] = (struct keyed_rank){.offset = offset & 0xffffffffffffU,
                                       .length = (uint16_t)(keys.length - offset),
                                       .start = __builtin_bswap32(load32(keys.data + offset)),
                                       .rank = ranks->items[i]};
    }
    reader_close(&reader);
    if (status < 0)
        return status;
    qsort_r(items, ranks->count, sizeof *items, compare_items, keys.data);
    for (uint32_t i = 0, class = 0; i < ranks->count; i++) {
        if (i > 0 && compare_keys(&items[i - 1], &items[i], keys.data) != 0)
            class ++;
        ranks->items[i] = items[i].rank;
        vector_push(classes, class);
    }
    return 0;
}
