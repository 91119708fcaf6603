#include "codec/vocabulary/trigrams.h"

#include "codec/text/unicode.h"

enum {
    ROW_BEYOND_ASCII = 0, /* the trigrams have the rest */

    /* A page has one or two thousand different trigrams. With more rows than this, hashes seldom
     * collide anyway; with fewer than that, every bit would be set. */
    ROWS_MAX = 4096,
    ROWS_MIN = 1024,

    PAGES_MIN = 32,      /* fewer are all unpacked in a millisecond */
    TOKENS_PER_BIT = 10, /* a token takes 12 bits or more, so the table adds under 1% */
};

static uint32_t row_of(const uint8_t *trigram, uint32_t rows) {
    uint32_t value = (uint32_t)(trigram[0] | trigram[1] << 8 | trigram[2] << 16);
    uint32_t hash = value * 0x9e3779b1U;
    return 1 + (uint32_t)((uint64_t)hash * (rows - 1) >> 32);
}

struct trigram_table trigram_table_new(size_t pages, uint64_t tokens) {
    size_t rows = pages < PAGES_MIN ? 0 : MIN(tokens / TOKENS_PER_BIT / pages, ROWS_MAX) / 64 * 64;
    if (rows < ROWS_MIN)
        return (struct trigram_table){0};
    return (struct trigram_table){
        .pages = pages, .rows = (uint32_t)rows, .bits = bitmap_new(pages * rows)};
}

void trigram_table_free(struct trigram_table *table) {
    free(table->bits);
}

void trigram_table_add(struct trigram_table *table, size_t page, const struct entry *entries,
                       size_t count) {
    if (!table->rows)
        return;
    uint64_t *bits = table->bits + page * table->rows / 64;
    AUTO_BUFFER struct buffer skeleton = {0};
    for (const struct entry *entry = entries; entry < entries + count; entry++) {
        if (!is_ascii(entry->raw) || !bytes_equal(entry->raw, entry->text))
            bitmap_set(bits, ROW_BEYOND_ASCII);
        skeleton.length = 0;
        unicode_skeleton(entry->key, &skeleton);
        for (size_t at = 0; at + 3 <= skeleton.length; at++)
            bitmap_set(bits, row_of(skeleton.data + at, table->rows));
    }
}

void trigram_table_write(const struct trigram_table *table, struct sealed_writer *writer) {
    if (!table->rows)
        return;
    size_t row_bytes = howmany(table->pages, 8);
    AUTO_FREE uint8_t *rows = xcalloc(table->rows, row_bytes);
    for (size_t page = 0; page < table->pages; page++) {
        const uint64_t *bits = table->bits + page * table->rows / 64;
        for (size_t row = 0; (row = bitmap_next(bits, row, table->rows)) < table->rows; row++)
            rows[row * row_bytes + page / 8] |= (uint8_t)(1 << page % 8);
    }
    sealed_put(writer, PART_TRIGRAMS, rows, table->rows * row_bytes);
}

/* The stored table of one part. */
struct stored_table {
    const struct sealed *file;
    size_t first_page, end_page;
    uint32_t rows;
};

/* Moves on to the next part that has a table. Start from zero. */
static bool next_table(const struct vocabulary *vocabulary, struct stored_table *table) {
    const struct vocabulary_page *pages = vocabulary->pages.items;
    while (table->end_page < vocabulary->pages.count) {
        table->first_page = table->end_page;
        uint32_t part = pages[table->first_page].part;
        table->end_page = PARTITION_POINT(vocabulary->pages.count, pages[at].part <= part);
        table->file = vocabulary->parts.items[part].file;
        size_t row_bytes = howmany(table->end_page - table->first_page, 8);
        size_t rows = table->file ? sealed_length(table->file, PART_TRIGRAMS) / row_bytes : 0;
        table->rows = (uint32_t)rows;
        if (rows > 1 && rows <= UINT32_MAX)
            return true;
    }
    return false;
}

static void keep_row(const struct stored_table *table, uint32_t row, uint64_t *pages) {
    size_t row_bytes = howmany(table->end_page - table->first_page, 8);
    AUTO_PAGES struct sealed_pages copy = {0};
    const uint8_t *bits =
        sealed_fetch(&copy, table->file, PART_TRIGRAMS, row * row_bytes, row_bytes);
    for (size_t page = table->first_page;
         bits && (page = bitmap_next(pages, page, table->end_page)) < table->end_page; page++) {
        size_t index = page - table->first_page;
        if (!(bits[index / 8] >> index % 8 & 1))
            bitmap_clear(pages, page);
    }
}

void trigrams_keep_holders(const struct vocabulary *vocabulary, struct bytes skeleton,
                           uint64_t *pages) {
    for (struct stored_table table = {0}; next_table(vocabulary, &table);)
        for (size_t at = 0; at + 3 <= MIN(skeleton.length, WORD_MAX); at++)
            keep_row(&table, row_of(skeleton.data + at, table.rows), pages);
}

void trigrams_keep_beyond_ascii(const struct vocabulary *vocabulary, uint64_t *pages) {
    for (struct stored_table table = {0}; next_table(vocabulary, &table);)
        keep_row(&table, ROW_BEYOND_ASCII, pages);
}
