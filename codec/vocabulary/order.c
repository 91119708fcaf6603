#include "codec/vocabulary/order.h"

#include "codec/base/bits.h"
#include "codec/base/parallel.h"
#include "codec/text/unicode.h"

enum {
    INSERTION_SORT_MAX = 12,
    BUCKETS_PER_TASK = 16,
    MANY_SERIALS = 20000, /* more than this get finer buckets, and several threads */
};

/* Carries eight bytes of the key, so that most comparisons never follow the pointer. */
struct item {
    uint64_t digits;
    const struct lexeme *lexeme;
};

struct buckets {
    struct item *items;
    uint32_t *ends;
    size_t count;
};

int key_compare(struct bytes a, struct bytes b) {
    for (size_t i = 0; i < MIN(a.length, b.length); i++)
        if (ascii_lower(a.data[i]) != ascii_lower(b.data[i]))
            return COMPARE(ascii_lower(a.data[i]), ascii_lower(b.data[i]));
    return COMPARE(a.length, b.length);
}

static int compare_fully(const void *left, const void *right) {
    struct entry a = lexeme_entry(((const struct item *)left)->lexeme);
    struct entry b = lexeme_entry(((const struct item *)right)->lexeme);
    int order = key_compare(a.key, b.key);
    if (!order)
        order = bytes_compare(a.raw, b.raw);
    return order ? order : bytes_compare(a.text, b.text);
}

/* Eight bytes of a key from `depth`, in lower case, as a number that sorts as they do. */
static uint64_t digits_at(struct bytes key, size_t depth) {
    const uint64_t ones = 0x0101010101010101U;
    if (depth >= key.length)
        return 0;
    uint64_t bytes = load64(key.data + depth) & low_bits(8 * (key.length - depth));
    /* Lowers all eight at once. The sums set a byte's top bit if it is at least 'A', and if it is
     * beyond 'Z'. Shifted right by two, that bit is the one for lower case. */
    uint64_t ascii = bytes & 0x7f * ones;
    uint64_t capitals = (ascii + (0x80 - 'A') * ones) & ~(ascii + (0x7f - 'Z') * ones) & ~bytes;
    return __builtin_bswap64(bytes | (capitals & 0x80 * ones) >> 2);
}

/* Moves the items below `bound` to the front, without branches; returns how many they are. */
static size_t partition(struct item *items, size_t count, uint64_t bound, bool inclusive) {
    size_t below = 0;
    for (size_t i = 0; i < count; i++) {
        struct item item = items[i];
        items[i] = items[below];
        items[below] = item;
        below += inclusive ? item.digits <= bound : item.digits < bound;
    }
    return below;
}

static void sort_by_digits(struct item *items, size_t count) {
    while (count > INSERTION_SORT_MAX) {
        uint64_t pivot = items[mix64(count + items->digits) % count].digits;
        size_t below = partition(items, count, pivot, false);
        /* The pivot is the least, so the items that equal it are in place. */
        if (below == 0)
            below = partition(items, count, pivot, true);
        else
            sort_by_digits(items, below);
        items += below;
        count -= below;
    }
    for (size_t i = 1; i < count; i++) {
        struct item item = items[i];
        size_t at = i;
        for (; at > 0 && items[at - 1].digits > item.digits; at--)
            items[at] = items[at - 1];
        items[at] = item;
    }
}

/* Returns false if every key has ended. */
static bool load_digits(struct item *items, size_t count, size_t depth) {
    bool more = false;
    for (size_t i = 0; i < count; i++) {
        if (i + 8 < count)
            __builtin_prefetch(items[i + 8].lexeme);
        struct bytes key = lexeme_entry(items[i].lexeme).key;
        items[i].digits = digits_at(key, depth);
        more |= key.length > depth;
    }
    return more;
}

/* Sorts by the loaded digits, and then each run of equal digits by the next eight bytes. */
static void sort_from(struct item *items, size_t count, size_t depth) {
    sort_by_digits(items, count);
    for (size_t start = 0, end; start < count; start = end) {
        for (end = start + 1; end < count && items[end].digits == items[start].digits;)
            end++;
        if (end - start == 1)
            continue;
        if (load_digits(items + start, end - start, depth + 8))
            sort_from(items + start, end - start, depth + 8);
        else
            qsort(items + start, end - start, sizeof *items, compare_fully);
    }
}

static int sort_buckets(void *opaque, size_t task, UNUSED unsigned worker) {
    const struct buckets *buckets = opaque;
    size_t first = task * BUCKETS_PER_TASK;
    for (size_t i = first; i < MIN(first + BUCKETS_PER_TASK, buckets->count); i++) {
        size_t start = i ? buckets->ends[i - 1] : 0;
        sort_from(buckets->items + start, buckets->ends[i] - start, 0);
    }
    return 0;
}

static size_t bucket_of(struct item item, unsigned bits) {
    return (size_t)item.lexeme->kind << bits | item.digits >> (64 - bits);
}

static struct item item_of(const struct lexicon *lexicon, uint32_t serial) {
    const struct lexeme *lexeme = lexicon_lexeme(lexicon, serial);
    return (struct item){digits_at(lexeme_entry(lexeme).key, 0), lexeme};
}

u32_vector lexicon_sort(const struct lexicon *lexicon, size_t serials, unsigned workers) {
    bool many = serials > MANY_SERIALS;
    unsigned bits = many ? 16 : 8;
    struct buckets buckets = {.items = large_alloc(serials * sizeof(struct item)),
                              .count = (size_t)TOKEN_KINDS << bits};
    AUTO_FREE uint32_t *places = buckets.ends = xcalloc(buckets.count + 1, sizeof *places);
    for (uint32_t serial = 0; serial < serials; serial++)
        if (lexicon_frequency(lexicon, serial))
            places[bucket_of(item_of(lexicon, serial), bits) + 1]++;
    for (size_t i = 0; i < buckets.count; i++)
        places[i + 1] += places[i];
    for (uint32_t serial = 0; serial < serials; serial++) {
        if (lexicon_frequency(lexicon, serial)) {
            struct item item = item_of(lexicon, serial);
            buckets.items[places[bucket_of(item, bits)]++] = item;
        }
    }
    parallel_run(howmany(buckets.count, BUCKETS_PER_TASK), many ? workers : 1, sort_buckets,
                 &buckets);

    u32_vector order = {0};
    vector_reserve(&order, serials);
    for (; order.count < places[buckets.count]; order.count++)
        order.items[order.count] = buckets.items[order.count].lexeme->serial;
    large_free(buckets.items, serials * sizeof(struct item));
    return order;
}
