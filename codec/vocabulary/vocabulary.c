#include "codec/vocabulary/vocabulary.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>

#include "codec/text/characters.h"
#include "codec/vocabulary/spelling_table.h"

enum { RARITY_STEPS = 8, SORT_OF_DIGITS = 27, SORT_OF_SIGNS = 28 };

uint32_t byte_sorts(struct bytes raw) {
    uint32_t sorts = 0;
    for (size_t i = 0; i < raw.length; i++) {
        uint8_t byte = raw.data[i];
        if (!byte || byte >= 0x80)
            return UINT32_MAX;
        sorts |= 1U << (is_ascii_letter(byte)  ? byte % 32
                        : is_ascii_digit(byte) ? SORT_OF_DIGITS
                                               : SORT_OF_SIGNS);
    }
    return sorts;
}

struct vocabulary *vocabulary_new(struct lexfs_context *context) {
    struct vocabulary *vocabulary = xcalloc(1, sizeof *vocabulary);
    vocabulary->context = context;
    pthread_mutex_init(&vocabulary->lock, NULL);
    return vocabulary;
}

struct vocabulary *vocabulary_share(struct vocabulary *vocabulary) {
    refcount_add(&vocabulary->references);
    return vocabulary;
}

void vocabulary_release(struct vocabulary *vocabulary) {
    if (!vocabulary || !refcount_drop(&vocabulary->references))
        return;
    vector_each (part, &vocabulary->parts)
        sealed_release(part->file);
    vector_free(&vocabulary->parts);
    vector_free(&vocabulary->runs);
    vector_free(&vocabulary->pages);
    vector_free(&vocabulary->page_hints);
    pthread_mutex_destroy(&vocabulary->lock);
    spelling_table_free(vocabulary->spellings);
    free(vocabulary->damage);
    free(vocabulary);
}

void vocabulary_part_name(uint32_t id, char name[SEALED_NAME_MAX]) {
    snprintf(name, SEALED_NAME_MAX, "%06u.words", id);
}

static void add_page(struct vocabulary *vocabulary, struct vocabulary_page page, bool starts_run) {
    size_t index = vocabulary->pages.count;
    if (starts_run)
        vector_push(
            &vocabulary->runs,
            (struct vocabulary_run){.first_page = index, .end_page = index, .kind = page.kind});
    vector_last(&vocabulary->runs)->end_page++;
    vector_push(&vocabulary->pages, page);
    while (vocabulary->page_hints.count * PAGE_ENTRIES < page.end_rank)
        vector_push(&vocabulary->page_hints, (uint32_t)index);
    for (size_t rank = page.first_rank; rank < MIN(page.end_rank, TWO_BYTE_RANKS); rank++)
        vocabulary->common_kinds[rank] = (uint8_t)page.kind;
    vocabulary->size = page.end_rank;
}

/* Returns the part's directory, or NULL if the part is malformed. */
static const struct page_row *check_part(struct vocabulary_part *part, size_t *count) {
    const struct sealed *file = part->file;
    const struct page_row *rows = sealed_section(file, PART_DIRECTORY);
    part->first_keys = sealed_section(file, PART_FIRST_KEYS);
    part->rarities = sealed_section(file, PART_RARITIES);
    if (!rows || !part->first_keys || !part->rarities)
        return NULL;
    *count = sealed_length(file, PART_DIRECTORY) / sizeof *rows;
    uint64_t ranks = 0;
    bool sound = true;
    for (size_t i = 0; i < *count; i++) {
        const struct page_row *row = &rows[i];
        bool fits_run = row->starts_run || (i > 0 && row->kind == row[-1].kind);
        size_t key_end = (size_t)row->first_key_offset + row->first_key_length;
        if (!row->count || !page_memory(row->count, row->sizes) || row->kind >= TOKEN_KINDS ||
            !fits_run || key_end > sealed_length(file, PART_FIRST_KEYS))
            sound = false;
        ranks += row->count;
    }
    if (sound && ranks == part->rank_count)
        return rows;
    sealed_damaged(file, "its directory is malformed");
    return NULL;
}

static void add_part(struct vocabulary *vocabulary, struct vocabulary_part part) {
    size_t count = 0;
    const struct page_row *rows = part.file ? check_part(&part, &count) : NULL;
    struct vocabulary_page page = {.first_rank = part.first_rank,
                                   .part = (uint32_t)vocabulary->parts.count};
    vector_reserve(&vocabulary->pages, count + 1);
    memory_prefault(vocabulary->pages.items + vocabulary->pages.count, count * sizeof page);
    if (!rows) {
        if (!vocabulary->damage)
            vocabulary->damage = xstrdup(error_text());
        sealed_release(part.file);
        part.file = NULL;
        page.end_rank = part.first_rank + part.rank_count;
        add_page(vocabulary, page, true);
    } else if (!part.cache_keys) {
        part.cache_keys = context_new_keys(vocabulary->context, 2 * count);
    }
    for (size_t i = 0; rows && i < count; i++, page.first_rank = page.end_rank) {
        page.end_rank = page.first_rank + rows[i].count;
        page.kind = rows[i].kind;
        page.cache_key = part.cache_keys + 2 * i;
        page.row = &rows[i];
        add_page(vocabulary, page, rows[i].starts_run);
        page.gaps_before += page.kind == TOKEN_GAP ? rows[i].count : 0;
    }
    vector_push(&vocabulary->parts, part);
}

void vocabulary_grow(struct vocabulary *vocabulary, uint32_t id, uint32_t rank_count,
                     struct sealed *file) {
    assert(!vocabulary->spellings);
    add_part(vocabulary,
             (struct vocabulary_part){
                 .id = id, .first_rank = vocabulary->size, .rank_count = rank_count, .file = file});
}

struct vocabulary *vocabulary_copy(const struct vocabulary *vocabulary) {
    return vocabulary_copy_first(vocabulary, vocabulary->parts.count);
}

struct vocabulary *vocabulary_copy_first(const struct vocabulary *vocabulary, size_t parts) {
    struct vocabulary *copy = vocabulary_new(vocabulary->context);
    copy->damage = vocabulary->damage ? xstrdup(vocabulary->damage) : NULL;
    for (size_t i = 0; i < parts; i++) {
        sealed_share(vocabulary->parts.items[i].file);
        add_part(copy, vocabulary->parts.items[i]);
    }
    return copy;
}

int vocabulary_check_parts(const struct vocabulary *vocabulary) {
    return vocabulary->damage ? fail(EIO, "%s", vocabulary->damage) : 0;
}

uint8_t vocabulary_rarity(double share) {
    return (uint8_t)MIN(-log2(share) * RARITY_STEPS, UINT8_MAX);
}

double vocabulary_share_of_tokens(const struct vocabulary *vocabulary, uint32_t rank) {
    const struct vocabulary_part *part =
        &vocabulary->parts.items[vocabulary_page_of(vocabulary, rank)->part];
    uint32_t index = rank - part->first_rank;
    if (part->file && index < sealed_length(part->file, PART_RARITIES))
        return exp2(-(double)part->rarities[index] / RARITY_STEPS);
    /* Zipf's law, for a rank midway through the longer codes. */
    return 0.1 / MAX(vocabulary->size, TWO_BYTE_RANKS);
}

struct bytes vocabulary_first_key(const struct vocabulary *vocabulary,
                                  const struct vocabulary_page *page) {
    if (!page->row)
        return bytes_of("");
    return (struct bytes){vocabulary->parts.items[page->part].first_keys +
                              page->row->first_key_offset,
                          page->row->first_key_length};
}

const uint8_t *vocabulary_newlines(const struct vocabulary *vocabulary,
                                   const struct vocabulary_page *page) {
    const struct sealed *file = vocabulary->parts.items[page->part].file;
    if (!page->row ||
        sealed_length(file, PART_NEWLINES) < (size_t)page->gaps_before + page->row->count)
        return NULL;
    const uint8_t *counts = sealed_section(file, PART_NEWLINES);
    return counts ? counts + page->gaps_before : NULL;
}

size_t vocabulary_seek(const struct vocabulary *vocabulary, const struct vocabulary_run *run,
                       struct bytes key) {
    const struct vocabulary_page *later = &vocabulary->pages.items[run->first_page + 1];
    return run->first_page +
           PARTITION_POINT(run->end_page - run->first_page - 1,
                           bytes_compare(vocabulary_first_key(vocabulary, &later[at]), key) < 0);
}

static int unpack_into(const struct vocabulary *vocabulary, const struct vocabulary_page *page,
                       uint8_t *memory, struct page *out) {
    const struct page_row *row = page->row;
    const struct sealed *file = vocabulary->parts.items[page->part].file;
    AUTO_PAGES struct sealed_pages pages = {0};
    const uint8_t *stored =
        sealed_fetch(&pages, file, PART_PAGES, row->offset,
                     (size_t)row->sizes.columns_stored + row->sizes.strings_stored);
    if (!stored)
        return -EIO;
    return page_read(stored, row->count, row->sizes, memory, out)
               ? 0
               : sealed_damaged(file, "a page is malformed");
}

int vocabulary_unpack(const struct vocabulary *vocabulary, const struct vocabulary_page *page,
                      struct buffer *memory, struct page *out) {
    if (!page->row)
        return fail(EIO, "%s", vocabulary->damage);
    memory->length = 0;
    size_t size = page_memory(page->row->count, page->row->sizes);
    return unpack_into(vocabulary, page, buffer_reserve(memory, size), out);
}

void vocabulary_shed_others(const struct vocabulary *vocabulary) {
    struct page_cache *cache = cache_acquire(vocabulary->context->pages);
    size_t live = 0;
    vector_each (page, &vocabulary->pages)
        for (unsigned form = 0; page->row && form < 2; form++)
            if (cache_find(cache, page->cache_key + form))
                live++;
    cache_shed(cache, live);
    cache_release(cache);
}

void reader_keep_page(struct vocabulary_reader *reader, const struct vocabulary_page *page,
                      const struct page *unpacked) {
    size_t size = page_memory(page->row->count, page->row->sizes);
    struct page *copy = cache_allocate(reader->cache, sizeof *copy + size);
    *copy = page_in(memcpy(copy + 1, unpacked->shared, size), unpacked->count, page->row->sizes);
    cache_publish(reader->cache, page->cache_key, copy);
}

const struct page *reader_page(struct vocabulary_reader *reader,
                               const struct vocabulary_page *page) {
    if (!page->row) {
        vocabulary_check_parts(reader->vocabulary);
        return NULL;
    }
    const struct page *found = reader_cached_page(reader, page);
    if (found)
        return found;
    struct page *unpacked = cache_allocate(
        reader->cache, sizeof *unpacked + page_memory(page->row->count, page->row->sizes));
    if (unpack_into(reader->vocabulary, page, (uint8_t *)(unpacked + 1), unpacked) < 0)
        return NULL;
    cache_publish(reader->cache, page->cache_key, unpacked);
    return unpacked;
}

int reader_seek(struct vocabulary_reader *reader, uint32_t rank, struct page_walk *walk) {
    const struct vocabulary_page *page = vocabulary_page_of(reader->vocabulary, rank);
    const struct page *unpacked = reader_page(reader, page);
    if (!unpacked)
        return -EIO;
    page_walk_seek(walk, unpacked, rank - page->first_rank);
    return 0;
}
