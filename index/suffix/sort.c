/* The text is first put in Hu-Tucker code, where one machine word compares several words at once
 * (Moura, Navarro and Ziviani). That settles most suffixes. The rest lie in repeated passages,
 * where comparing on would take quadratic time, so they are finished by doubling (Larsson and
 * Sadakane). */
#include "index/suffix/sort.h"

#include "codec/base/bits.h"
#include "codec/base/parallel.h"
#include "codec/base/radix.h"
#include "codec/codes/hu_tucker.h"

/* An item is one number: a sort key in its high bits, and the start of a suffix in its low ones. */
enum { START_BITS = 26, KEY_BITS = 64 - START_BITS, BUCKET_BITS = 16, TASKS = 256 };

/* Most groups are too small to pay for the tables of a radix sort. */
enum { INSERTION_SORT_MAX = 24, SHELL_SORT_MAX = 144, SHELL_GAP = 7 };

/* Suffixes that are alike so far. */
struct group {
    uint32_t from, to;
};

typedef VECTOR(struct group) group_vector;

struct sorter {
    size_t count;
    uint64_t *items;
    uint32_t *group_of; /* for each start, where its group begins */
    group_vector groups;
    size_t depth; /* symbols that each group has in common, at least */
};

static uint32_t start_of(uint64_t item) {
    return (uint32_t)(item & low_bits(START_BITS));
}

static void sort_items(uint64_t *items, size_t count, unsigned key_bits) {
    if (count > SHELL_SORT_MAX) {
        radix_sort(items, count, START_BITS, START_BITS + key_bits);
        return;
    }
    for (size_t gap = count > INSERTION_SORT_MAX ? SHELL_GAP : 1; gap; gap = gap > 1 ? 1 : 0) {
        for (size_t i = gap; i < count; i++) {
            uint64_t item = items[i];
            size_t at = i;
            for (; at >= gap && items[at - gap] > item; at -= gap)
                items[at] = items[at - gap];
            items[at] = item;
        }
    }
}

/* Going backward, the coded text from each suffix on is a shift and an OR. The first bits choose a
 * bucket, and the next become the key. No code is longer than both together. */
static void distribute(struct sorter *sorter, const uint32_t *symbols, size_t alphabet) {
    AUTO_FREE uint64_t *codes = xcalloc(alphabet, sizeof *codes);
    AUTO_FREE uint8_t *lengths = xmalloc(alphabet);
    for (size_t i = 0; i < sorter->count; i++)
        codes[symbols[i]]++;
    hu_tucker_lengths(codes, alphabet, lengths);
    hu_tucker_codes(lengths, alphabet, codes);

    AUTO_FREE uint32_t *ends = xcalloc((1 << BUCKET_BITS) + 1, sizeof *ends);
    for (int pass = 0; pass < 2; pass++) {
        uint64_t coded = 0;
        for (size_t i = sorter->count; i-- > 0;) {
            coded = codes[symbols[i]] | coded >> lengths[symbols[i]];
            uint32_t *end = &ends[coded >> (64 - BUCKET_BITS)];
            if (pass == 0)
                ++*end;
            else
                sorter->items[--*end] = (coded << BUCKET_BITS & ~low_bits(START_BITS)) | i;
        }
        for (size_t bucket = 1; pass == 0 && bucket <= 1 << BUCKET_BITS; bucket++)
            ends[bucket] += ends[bucket - 1];
    }
    for (size_t bucket = 0; bucket < 1 << BUCKET_BITS; bucket++)
        if (ends[bucket] < ends[bucket + 1])
            vector_push(&sorter->groups, (struct group){ends[bucket], ends[bucket + 1]});
}

/* Sorts a share of the groups. The first round has its keys from distribute. Later, a suffix's key
 * is the group of the suffix `depth` symbols on, or zero if it ends before. */
static int sort_groups(void *opaque, size_t task, UNUSED unsigned worker) {
    const struct sorter *sorter = opaque;
    for (size_t i = sorter->groups.count * task / TASKS;
         i < sorter->groups.count * (task + 1) / TASKS; i++) {
        struct group group = sorter->groups.items[i];
        for (size_t at = group.from; sorter->depth && at < group.to; at++) {
            uint32_t start = start_of(sorter->items[at]);
            uint64_t key = start + sorter->depth < sorter->count
                               ? sorter->group_of[start + sorter->depth] + 1
                               : 0;
            sorter->items[at] = key << START_BITS | start;
        }
        sort_items(sorter->items + group.from, group.to - group.from,
                   sorter->depth ? bit_width(sorter->count) : KEY_BITS);
    }
    return 0;
}

/* Splits each sorted group where its keys differ, and keeps the parts of more than one suffix. */
static void split_groups(struct sorter *sorter) {
    group_vector unsorted = {0};
    vector_each (group, &sorter->groups) {
        for (uint32_t from = group->from, to; from < group->to; from = to) {
            uint64_t key = sorter->items[from] >> START_BITS;
            for (to = from; to < group->to && sorter->items[to] >> START_BITS == key; to++)
                /* After the first round, the first part of a group already has its number. */
                if (!sorter->depth || from != group->from)
                    sorter->group_of[start_of(sorter->items[to])] = from;
            if (to - from > 1)
                vector_push(&unsorted, (struct group){from, to});
        }
    }
    vector_free(&sorter->groups);
    sorter->groups = unsorted;
}

void sort_suffixes(const uint32_t *symbols, size_t count, size_t alphabet, unsigned workers,
                   uint32_t *order) {
    /* `order` serves as working memory until the end. */
    struct sorter sorter = {
        .count = count, .items = large_alloc(count * sizeof(uint64_t)), .group_of = order};
    distribute(&sorter, symbols, alphabet);
    for (; sorter.groups.count; sorter.depth = MAX(2 * sorter.depth, 1)) {
        parallel_run(TASKS, sorter.groups.count > TASKS ? workers : 1, sort_groups, &sorter);
        split_groups(&sorter);
    }
    for (size_t i = 0; i < count; i++)
        order[i] = start_of(sorter.items[i]);
    large_free(sorter.items, count * sizeof(uint64_t));
}
