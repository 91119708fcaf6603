#include "codec/vocabulary/part_writer.h"

#include "codec/base/parallel.h"
#include "codec/base/sealed_writer.h"
#include "codec/text/unicode.h"
#include "codec/vocabulary/grams.h"

/* Pages compressed side by side before they are written. */
enum { WAVE = 128 };

struct part_plan {
    const struct lexicon *lexicon;
    const u32_vector *ranked;
    VECTOR(struct page_row) rows;
    u32_vector starts; /* where in `ranked` each page begins */
    struct buffer first_keys;
    int zstd_level;
    size_t wave_start;
    struct buffer stored[WAVE];
    struct gram_table grams;
};

static const struct lexeme *lexeme_at(const struct part_plan *plan, size_t index) {
    return lexicon_lexeme(plan->lexicon, plan->ranked->items[index]);
}

static void plan_run(struct part_plan *plan, size_t start, size_t end) {
    for (size_t at = start; at < end; at += PAGE_ENTRIES) {
        struct bytes key = lexeme_entry(lexeme_at(plan, at)).key;
        vector_push(&plan->starts, (uint32_t)at);
        vector_push(&plan->rows, (struct page_row){
                                     .first_key_offset = (uint32_t)plan->first_keys.length,
                                     .first_key_length = (uint16_t)key.length,
                                     .count = (uint16_t)MIN(PAGE_ENTRIES, end - at),
                                     .kind = lexeme_at(plan, at)->kind,
                                     .starts_run = at == start,
                                 });
        for (size_t i = 0; i < key.length; i++)
            buffer_push(&plan->first_keys, ascii_lower(key.data[i]));
    }
}

static void plan_runs(struct part_plan *plan, uint32_t first_rank) {
    for (size_t start = 0, end; start < plan->ranked->count; start = end) {
        uint32_t rank = first_rank + (uint32_t)start;
        size_t same_length =
            MIN(etdc_first_rank(etdc_length(rank) + 1) - rank, plan->ranked->count - start);
        unsigned kind = lexeme_at(plan, start)->kind;
        end = start + PARTITION_POINT(same_length, lexeme_at(plan, start + at)->kind == kind);
        plan_run(plan, start, end);
    }
}

static int compress_page(void *opaque, size_t task, UNUSED unsigned worker) {
    struct part_plan *plan = opaque;
    struct page_row *row = &plan->rows.items[plan->wave_start + task];
    size_t start = plan->starts.items[plan->wave_start + task];
    struct entry entries[PAGE_ENTRIES];
    for (size_t i = 0; i < row->count; i++) {
        const struct lexeme *lexeme = lexeme_at(plan, start + i);
        entries[i] = lexeme_entry(lexeme);
        if (lexeme->reading != READ_AS_WRITTEN)
            row->escaped_bytes |= byte_sorts(entries[i].raw);
    }
    plan->stored[task].length = 0;
    row->sizes = page_write(entries, row->count, plan->zstd_level, &plan->stored[task]);
    gram_table_add(&plan->grams, plan->wave_start + task, entries, row->count);
    return 0;
}

static void write_pages(struct part_plan *plan, unsigned workers, struct sealed_writer *writer) {
    sealed_begin(writer, PART_PAGES);
    for (; plan->wave_start < plan->rows.count; plan->wave_start += WAVE) {
        size_t count = MIN(WAVE, plan->rows.count - plan->wave_start);
        parallel_run(count, count > 8 ? workers : 1, compress_page, plan);
        for (size_t i = 0; i < count; i++)
            plan->rows.items[plan->wave_start + i].offset =
                sealed_append(writer, plan->stored[i].data, plan->stored[i].length);
    }
    for (size_t i = 0; i < WAVE; i++)
        buffer_free(&plan->stored[i]);
}

static uint64_t count_tokens(const struct lexicon *lexicon, size_t serials) {
    uint64_t total = 0;
    for (uint32_t serial = 0; serial < serials; serial++)
        total += lexicon_frequency(lexicon, serial);
    return total;
}

/* Only short codes differ enough in frequency to be worth telling apart. */
static void write_rarities(const struct part_plan *plan, double total, uint32_t first_rank,
                           struct sealed_writer *writer) {
    sealed_begin(writer, PART_RARITIES);
    for (size_t i = 0; i < plan->ranked->count && first_rank + i < TWO_BYTE_RANKS; i++) {
        uint8_t rarity =
            vocabulary_rarity(lexicon_frequency(plan->lexicon, plan->ranked->items[i]) / total);
        sealed_append(writer, &rarity, 1);
    }
}

static void write_newlines(const struct part_plan *plan, struct sealed_writer *writer) {
    AUTO_BUFFER struct buffer counts = {0};
    for (size_t page = 0; page < plan->rows.count; page++) {
        const struct page_row *row = &plan->rows.items[page];
        for (size_t i = 0; row->kind == TOKEN_GAP && i < row->count; i++)
            buffer_push(&counts, entry_newlines(
                                     lexeme_entry(lexeme_at(plan, plan->starts.items[page] + i))));
    }
    sealed_put(writer, PART_NEWLINES, counts.data, counts.length);
}

int part_write(const struct lexicon *lexicon, size_t serials, const u32_vector *ranked,
               uint32_t first_rank, const struct ranking_request *request, struct sealed **file) {
    struct part_plan plan = {
        .lexicon = lexicon, .ranked = ranked, .zstd_level = request->zstd_level};
    plan_runs(&plan, first_rank);
    uint64_t tokens = count_tokens(lexicon, serials);
    if (request->keeps_grams)
        plan.grams = gram_table_new(plan.rows.count, tokens);

    char name[SEALED_NAME_MAX];
    vocabulary_part_name(request->part_id, name);
    struct sealed_writer *writer = sealed_create(request->dir, name);
    write_pages(&plan, request->workers, writer);
    sealed_put(writer, PART_DIRECTORY, plan.rows.items, plan.rows.count * sizeof *plan.rows.items);
    sealed_put(writer, PART_FIRST_KEYS, plan.first_keys.data, plan.first_keys.length);
    write_rarities(&plan, (double)tokens, first_rank, writer);
    gram_table_write(&plan.grams, writer);
    if (plan.grams.rows)
        write_newlines(&plan, writer);

    gram_table_free(&plan.grams);
    vector_free(&plan.rows);
    vector_free(&plan.starts);
    buffer_free(&plan.first_keys);
    return sealed_finish(writer, file);
}
