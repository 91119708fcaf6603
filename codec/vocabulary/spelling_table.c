#include "codec/vocabulary/spelling_table.h"

#include "codec/vocabulary/expand.h"

#define FLAT_RANKS (1U << 20)
#define FLAT_FAR_BYTES (16 * MIB)

/* Taking so many single entries from a page costs about as much as spelling out all of it. */
enum { PICKS_MAX = 64 };

const struct spelling_table *spelling_table_of(struct vocabulary *vocabulary) {
    if (UNLIKELY(!atomic_load_explicit(&vocabulary->spellings, memory_order_acquire))) {
        pthread_mutex_lock(&vocabulary->lock);
        if (!vocabulary->spellings) {
            struct spelling_table *table = xcalloc(1, sizeof *table);
            table->last = MIN(vocabulary->size, FLAT_RANKS - 1);
            table->rows = large_alloc((table->last + 1) * sizeof *table->rows);
            table->uses = xcalloc(vocabulary->pages.count, sizeof *table->uses);
            vocabulary->spellings = table;
        }
        pthread_mutex_unlock(&vocabulary->lock);
    }
    return atomic_load_explicit(&vocabulary->spellings, memory_order_acquire);
}

void spelling_table_free(struct spelling_table *table) {
    if (!table)
        return;
    vector_each (block, &table->far_blocks)
        free(*block);
    vector_free(&table->far_blocks);
    large_free(table->rows, (table->last + 1) * sizeof *table->rows);
    free(table->uses);
    free(table);
}

static int expand(const struct vocabulary_reader *reader, const struct vocabulary_page *page,
                  struct expanded_page *out) {
    AUTO_BUFFER struct buffer memory = {0};
    struct page unpacked;
    const struct page *cached = reader_cached_page(reader, page);
    if (!cached && vocabulary_unpack(reader->vocabulary, page, &memory, &unpacked) < 0)
        return -EIO;
    expand_page(cached ? cached : &unpacked, page->kind, out);
    return out->count == page->end_rank - page->first_rank ? 0
                                                           : fail(EIO, "the vocabulary is damaged");
}

static int expand_one(struct vocabulary_reader *reader, const struct vocabulary_page *page,
                      struct expanded_page *out) {
    struct page_walk walk;
    if (reader_seek(reader, out->first_rank, &walk) < 0)
        return -EIO;
    expand_entry(page_walk_entry(&walk), page->kind, out);
    return 0;
}

/* Other threads may be watching the tags, so each goes in last, and a valid row is left alone. */
static void place(const struct expanded_page *expanded, struct spelling *rows, const uint8_t *far) {
    for (size_t i = 0; i < expanded->count; i++) {
        const struct spelling *row = &expanded->rows[i];
        if (spelling_tag(&rows[i]))
            continue;
        memcpy(&rows[i], row, offsetof(struct spelling, tag));
        if (row->tag & SPELLING_IS_FAR)
            rows[i].far.raw = far + load64(row->bytes);
        __atomic_store_n(&rows[i].tag, row->tag, __ATOMIC_RELEASE);
    }
}

static bool is_whole(const struct expanded_page *expanded, const struct vocabulary_page *page) {
    return expanded->count == page->end_rank - page->first_rank;
}

static const struct spelling *place_flat(struct vocabulary *vocabulary,
                                         const struct vocabulary_page *page,
                                         struct expanded_page *expanded) {
    struct spelling_table *table = vocabulary->spellings;
    if (page->end_rank > table->last)
        return NULL;
    struct spelling *rows = table->rows + expanded->first_rank;
    struct page_use *use = &table->uses[page - vocabulary->pages.items];
    pthread_mutex_lock(&vocabulary->lock);
    bool has_room = table->far_bytes < FLAT_FAR_BYTES;
    if (!use->is_placed && has_room) {
        uint8_t *far = NULL;
        if (expanded->far.length) {
            far = memcpy(xmalloc(expanded->far.length + PAGE_SLACK), expanded->far.data,
                         expanded->far.length);
            vector_push(&table->far_blocks, far);
        }
        table->far_bytes += expanded->far.length;
        place(expanded, rows, far);
        use->is_placed = is_whole(expanded, page);
    }
    bool is_placed = use->is_placed || has_room;
    pthread_mutex_unlock(&vocabulary->lock);
    return is_placed ? rows : NULL;
}

static const struct spelling *place_cached(struct page_cache *cache,
                                           const struct vocabulary_page *page,
                                           struct expanded_page *expanded) {
    size_t size = expanded->count * sizeof(struct spelling);
    struct spelling *rows = cache_allocate(cache, size + expanded->far.length + PAGE_SLACK);
    uint8_t *far = (uint8_t *)rows + size;
    if (expanded->far.length)
        memcpy(far, expanded->far.data, expanded->far.length);
    place(expanded, rows, far);
    if (is_whole(expanded, page))
        cache_publish(cache, page->cache_key + 1, rows);
    return rows;
}

static bool is_worth_picking(const struct vocabulary_reader *reader,
                             const struct vocabulary_page *page) {
    struct vocabulary *vocabulary = reader->vocabulary;
    atomic_uint *picks = &spelling_table_of(vocabulary)->uses[page - vocabulary->pages.items].picks;
    return reader->is_sparse && page->first_rank >= TWO_BYTE_RANKS && *picks < PICKS_MAX &&
           ++*picks;
}

__attribute__((noinline)) static const struct spelling *
unpack_row(struct vocabulary_reader *reader, const struct vocabulary_page *page, uint32_t rank) {
    bool picks = is_worth_picking(reader, page);
    struct expanded_page expanded; /* too large to clear */
    expanded.first_rank = picks ? rank : page->first_rank;
    expanded.count = 0;
    expanded.far = (struct buffer){0};
    const struct spelling *rows = NULL;
    int status = picks ? expand_one(reader, page, &expanded) : expand(reader, page, &expanded);
    if (status == 0 && !(rows = place_flat(reader->vocabulary, page, &expanded)))
        rows = place_cached(reader->cache, page, &expanded);
    buffer_free(&expanded.far);
    return rows ? rows + (rank - expanded.first_rank) : NULL;
}

const struct spelling *spelling_unpack(struct vocabulary_reader *reader, uint32_t rank) {
    if (UNLIKELY(rank >= reader->vocabulary->size)) {
        fail(EIO, "the store is damaged: a code is not in the vocabulary");
        return NULL;
    }
    const struct vocabulary_page *page = vocabulary_page_of(reader->vocabulary, rank);
    const struct spelling *rows = page->row ? cache_find(reader->cache, page->cache_key + 1) : NULL;
    return rows ? rows + (rank - page->first_rank) : unpack_row(reader, page, rank);
}
