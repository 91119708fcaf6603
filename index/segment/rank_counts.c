#include "index/segment/rank_counts.h"

#include <assert.h>

uint64_t *rank_counts_grow(struct rank_counts *counts, uint32_t rank) {
    if (rank >= DIRECT_RANKS)
        return &map_insert(&counts->others, rank)->number;
    assert(rank >= counts->direct_count);
    size_t count = (size_t)1 << bit_width(rank);
    counts->direct = xrealloc(counts->direct, count * sizeof *counts->direct);
    memset(counts->direct + counts->direct_count, 0,
           (count - counts->direct_count) * sizeof *counts->direct);
    counts->direct_count = count;
    return &counts->direct[rank];
}

size_t rank_counts_add(struct rank_counts *counts, struct bytes blocks) {
    size_t total = 0;
    for (size_t start = 0; start < blocks.length; start += BLOCK_BYTES) {
        struct decoded_block block;
        size_t count = etdc_decode_block(blocks.data + start, 0, BLOCK_BYTES, &block);
        for (size_t i = 0; i < count; i++)
            ++*rank_counts_entry(counts, block.ranks[i]);
        total += count;
    }
    return total;
}

u32_vector rank_counts_ranks(const struct rank_counts *counts) {
    u32_vector ranks = {0};
    for (uint32_t rank = 0; rank < counts->direct_count; rank++)
        if (counts->direct[rank])
            vector_push(&ranks, rank);
    size_t sorted = ranks.count;
    for (struct map_slot *slot = NULL; (slot = map_next(&counts->others, slot));)
        if (slot->number)
            vector_push(&ranks, (uint32_t)slot->key);
    if (ranks.count > sorted)
        qsort(ranks.items + sorted, ranks.count - sorted, sizeof *ranks.items, compare_u32);
    return ranks;
}

void rank_counts_free(struct rank_counts *counts) {
    free(counts->direct);
    map_free(&counts->others);
}
