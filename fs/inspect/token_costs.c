#include "fs/inspect/token_costs.h"

#include "fs/store/view.h"
#include "index/segment/alphabet.h"
#include "index/segment/rank_counts.h"

static void list_ranges(struct placement_list placements, const uint64_t *void_for, uint64_t limit,
                        u64_vector *ranges) {
    for (size_t i = 0; i < placements.count; i++) {
        const struct placement *placement = &placements.items[i];
        if (placement->document < limit &&
            !(void_for && bitmap_test(void_for, placement->document)))
            vector_push(ranges, (uint64_t)placement->start << 32 | placement->end);
    }
}

static int count_segment(const struct corpus *corpus, const struct placed_segment *placed,
                         struct rank_counts *counts) {
    struct placement_list in_checkpoint;
    if (placements_in_checkpoint(corpus, placed, &in_checkpoint) < 0)
        return -EIO;
    u64_vector ranges = {0};
    list_ranges(in_checkpoint, corpus->superseded, corpus->document_limit, &ranges);
    list_ranges(placed->recent, NULL, corpus->document_limit, &ranges);
    vector_sort(&ranges, compare_u64);
    struct window window = {0};
    uint32_t position = 0;
    ssize_t count = 0;
    vector_each (range, &ranges) {
        for (position = MAX(position, (uint32_t)(*range >> 32));
             count >= 0 && position < (uint32_t)*range;) {
            struct decoded_block block;
            count = window_decode(&window, placed->segment, &position, (uint32_t)*range, &block);
            for (ssize_t i = 0; i < count; i++)
                ++*rank_counts_entry(counts, block.ranks[i]);
        }
    }
    window_close(&window);
    vector_free(&ranges);
    return count < 0 ? -EIO : 0;
}

int measure_token_costs(struct lexfs_store *store, struct code_costs *costs) {
    struct view *view;
    int status = view_acquire(store, &view);
    if (status < 0)
        return status;
    struct rank_counts counts = {0};
    vector_each (placed, &view->corpus.segments)
        if (status == 0)
            status = count_segment(&view->corpus, placed, &counts);
    u32_vector ranks = rank_counts_ranks(&counts);
    u32_vector classes = {0};
    if (status == 0)
        status = sort_alphabetically(view->corpus.vocabulary, &ranks, &classes);
    AUTO_FREE uint64_t *frequencies = xcalloc(ranks.count, sizeof *frequencies);
    for (size_t i = 0; i < ranks.count; i++)
        frequencies[i] = *rank_counts_entry(&counts, ranks.items[i]);
    if (status == 0)
        *costs = code_costs_of(frequencies, ranks.count);
    vector_free(&classes);
    vector_free(&ranks);
    rank_counts_free(&counts);
    view_release(view);
    return status;
}
