#include "codec/vocabulary/ranking.h"

#include "codec/base/parallel.h"
#include "codec/vocabulary/order.h"
#include "codec/vocabulary/part_writer.h"

#define UNRANKED UINT32_MAX
#define SLICE ((size_t)32768)

/* Later runs are not consulted, so that a corpus of unique ids packs in linear time. */
#define REUSED_RANKS 16000000U

struct ranking {
    const struct lexicon *lexicon;
    const struct vocabulary *vocabulary;
    u32_vector order;
    uint32_t *ranks;
};

static const struct lexeme *lexeme_in_order(const struct ranking *ranking, size_t index) {
    return lexicon_lexeme(ranking->lexicon, ranking->order.items[index]);
}

static int compare_with_key(const struct ranking *ranking, size_t index, enum token_kind kind,
                            struct bytes key) {
    const struct lexeme *lexeme = lexeme_in_order(ranking, index);
    return lexeme->kind != kind ? COMPARE(lexeme->kind, kind)
                                : key_compare(lexeme_entry(lexeme).key, key);
}

/* Ranks the tokens from `next` to `end` that a page holds, by merging the two sorted lists. */
static void merge_page(struct ranking *ranking, const struct vocabulary_page *page,
                       const struct page *unpacked, size_t next, size_t end) {
    struct page_walk walk;
    page_walk_start(&walk, unpacked);
    while (next < end && page_walk_next(&walk)) {
        int order = -1;
        while (next < end &&
               (order = compare_with_key(ranking, next, page->kind, page_walk_key(&walk))) < 0)
            next++;
        if (order != 0)
            continue;
        struct entry old = page_walk_entry(&walk);
        for (; next < end && compare_with_key(ranking, next, page->kind, old.key) == 0; next++) {
            struct entry fresh = lexeme_entry(lexeme_in_order(ranking, next));
            order = bytes_compare(fresh.raw, old.raw);
            if (order == 0)
                order = bytes_compare(fresh.text, old.text);
            if (order > 0)
                break;
            uint32_t *rank = &ranking->ranks[ranking->order.items[next]];
            if (order == 0 && *rank == UNRANKED)
                *rank = page->first_rank + (uint32_t)walk.next - 1;
        }
    }
}

/* A page that cannot be read is passed over: its tokens simply get new ranks. */
static int reuse_slice(void *opaque, size_t slice, UNUSED unsigned worker) {
    struct ranking *ranking = opaque;
    const struct vocabulary *vocabulary = ranking->vocabulary;
    size_t start = slice * SLICE;
    size_t count = MIN(SLICE, ranking->order.count - start);
    AUTO_BUFFER struct buffer memory = {0};
    vector_each (run, &vocabulary->runs) {
        const struct vocabulary_page *page = &vocabulary->pages.items[run->first_page];
        if (page->first_rank > REUSED_RANKS)
            break;
        for (size_t left = run->end_page - run->first_page; left--; page++) {
            struct bytes low = vocabulary_first_key(vocabulary, page);
            size_t from =
                PARTITION_POINT(count, compare_with_key(ranking, start + at, run->kind, low) < 0);
            if (from == count || lexeme_in_order(ranking, start + from)->kind != run->kind)
                break;
            if (left && compare_with_key(ranking, start + from, run->kind,
                                         vocabulary_first_key(vocabulary, page + 1)) > 0)
                continue;
            struct page unpacked;
            if (vocabulary_unpack(vocabulary, page, &memory, &unpacked) == 0)
                merge_page(ranking, page, &unpacked, start + from, start + count);
        }
    }
    return 0;
}

static size_t count_above(const uint32_t *frequencies, size_t count, uint32_t bound) {
    uint32_t above = 0;
    for (size_t i = 0; i < count; i++)
        above += frequencies[i] > bound;
    return above;
}

/* Moves the `wanted` most frequent of `waiting` to `chosen`; both stay in order. */
static void choose_frequent(const struct lexicon *lexicon, u32_vector *waiting, size_t wanted,
                            u32_vector *chosen) {
    AUTO_FREE uint32_t *frequencies = xmalloc(waiting->count * sizeof *frequencies);
    uint32_t highest = 0;
    for (size_t i = 0; i < waiting->count; i++) {
        frequencies[i] = lexicon_frequency(lexicon, waiting->items[i]);
        highest = MAX(highest, frequencies[i]);
    }
    /* The lowest frequency that no more than `wanted` exceed. Those that equal it fill what is
     * left. */
    uint32_t bound = (uint32_t)PARTITION_POINT(
        highest, count_above(frequencies, waiting->count, (uint32_t)at) > wanted);
    size_t ties = wanted - count_above(frequencies, waiting->count, bound);
    size_t kept = 0;
    for (size_t i = 0; i < waiting->count; i++) {
        bool wins_tie = frequencies[i] == bound && ties > 0;
        if (wins_tie)
            ties--;
        if (frequencies[i] > bound || wins_tie)
            vector_push(chosen, waiting->items[i]);
        else
            waiting->items[kept++] = waiting->items[i];
    }
    waiting->count = kept;
}

/* Returns the serial numbers that need a rank, in the order of their new ranks. */
static u32_vector assign_ranks(struct ranking *ranking, uint32_t first_rank) {
    u32_vector *waiting = &ranking->order;
    size_t count = 0;
    vector_each (serial, waiting)
        if (ranking->ranks[*serial] == UNRANKED)
            waiting->items[count++] = *serial;
    waiting->count = count;

    u32_vector ranked = {0};
    vector_reserve(&ranked, count);
    /* Each code length in turn takes the most frequent tokens that it has room for. */
    while (waiting->count) {
        uint32_t next = first_rank + (uint32_t)ranked.count;
        size_t room = etdc_first_rank(etdc_length(next) + 1) - next;
        if (room < waiting->count) {
            choose_frequent(ranking->lexicon, waiting, room, &ranked);
        } else {
            vector_each (serial, waiting)
                vector_push(&ranked, *serial);
            waiting->count = 0;
        }
    }
    for (size_t i = 0; i < ranked.count; i++)
        ranking->ranks[ranked.items[i]] = first_rank + (uint32_t)i;
    return ranked;
}

int rank_lexicon(struct lexicon *lexicon, const struct ranking_request *request,
                 struct vocabulary *vocabulary, u32_vector *ranks) {
    size_t serials = lexicon_close(lexicon);
    if (serials >= RANK_LIMIT - vocabulary->size)
        return fail(EOVERFLOW, "the vocabulary is full, at %u entries", vocabulary->size);
    ranks->count = 0;
    vector_reserve(ranks, serials);
    for (; ranks->count < serials; ranks->count++)
        ranks->items[ranks->count] = UNRANKED;

    struct ranking ranking = {.lexicon = lexicon,
                              .vocabulary = vocabulary,
                              .order = lexicon_sort(lexicon, serials, request->workers),
                              .ranks = ranks->items};
    if (request->reuse && vocabulary->size)
        parallel_run(howmany(ranking.order.count, SLICE), request->workers, reuse_slice, &ranking);
    u32_vector ranked = assign_ranks(&ranking, vocabulary->size);
    vector_free(&ranking.order);

    int status = 0;
    if (ranked.count) {
        struct sealed *file;
        status = part_write(lexicon, serials, &ranked, vocabulary->size, request, &file);
        if (status == 0)
            vocabulary_grow(vocabulary, request->part_id, (uint32_t)ranked.count, file);
    }
    vector_free(&ranked);
    return status;
}
