#include "codec/vocabulary/grams.h"

#include <assert.h>

#include "codec/text/unicode.h"

enum {
    GRAM_BYTES = 4, /* with three, most pages of a source tree have every gram of most words */
    ROW_BEYOND_ASCII = 0, /* the grams have the rest */

    /* A page has some three thousand different grams. With more rows than this, hashes seldom
     * collide anyway; with fewer than that, nearly every bit would be set. */
    ROWS_MAX = 8192,
    ROWS_MIN = 2048,

    PAGES_MIN = 32,     /* fewer are all unpacked in a millisecond */
    TOKENS_PER_BIT = 4, /* a token takes about 15 bits of a store, so the table adds under 2% */
};

/* Of ASCII text. An entry that is not stored as ASCII counts as mixed. */
enum letter_case { NO_CAPITALS, ONLY_CAPITALS, MIXED_CASE, LETTER_CASES };

static uint32_t row_of(const uint8_t *gram, enum letter_case letter_case, uint32_t rows) {
    uint64_t value = (uint64_t)letter_case << 32 | load32(gram);
    return 1 + (uint32_t)((mix64(value) >> 32) * (rows - 1) >> 32);
}

struct ascii_letters {
    bool has_small, has_capitals;
};

static struct ascii_letters letters_of(struct bytes text) {
    struct ascii_letters letters = {0};
    for (size_t i = 0; i < text.length; i++) {
        letters.has_small |= ascii_upper(text.data[i]) != text.data[i];
        letters.has_capitals |= ascii_lower(text.data[i]) != text.data[i];
    }
    return letters;
}

static enum letter_case case_of(struct bytes ascii) {
    struct ascii_letters letters = letters_of(ascii);
    if (!letters.has_capitals)
        return NO_CAPITALS;
    return letters.has_small ? MIXED_CASE : ONLY_CAPITALS;
}

struct gram_table gram_table_new(size_t pages, uint64_t tokens) {
    size_t rows = pages < PAGES_MIN ? 0 : MIN(tokens / TOKENS_PER_BIT / pages, ROWS_MAX) / 64 * 64;
    if (rows < ROWS_MIN)
        return (struct gram_table){0};
    return (struct gram_table){
        .pages = pages, .rows = (uint32_t)rows, .bits = bitmap_new(pages * rows)};
}

void gram_table_free(struct gram_table *table) {
    free(table->bits);
}

void gram_table_add(struct gram_table *table, size_t page, const struct entry *entries,
                    size_t count) {
    if (!table->rows)
        return;
    uint64_t *bits = table->bits + page * table->rows / 64;
    AUTO_BUFFER struct buffer skeleton = {0};
    for (const struct entry *entry = entries; entry < entries + count; entry++) {
        bool is_plain = is_ascii(entry->raw) && bytes_equal(entry->raw, entry->text);
        if (!is_plain)
            bitmap_set(bits, ROW_BEYOND_ASCII);
        enum letter_case letter_case = is_plain ? case_of(entry->raw) : MIXED_CASE;
        skeleton.length = 0;
        unicode_skeleton(entry->key, &skeleton);
        for (size_t at = 0; at + GRAM_BYTES <= skeleton.length; at++)
            bitmap_set(bits, row_of(skeleton.data + at, letter_case, table->rows));
    }
}

void gram_table_write(const struct gram_table *table, struct sealed_writer *writer) {
    if (!table->rows)
        return;
    size_t row_bytes = howmany(table->pages, 8);
    AUTO_FREE uint8_t *rows = xcalloc(table->rows, row_bytes);
    for (size_t page = 0; page < table->pages; page++) {
        const uint64_t *bits = table->bits + page * table->rows / 64;
        for (size_t row = 0; (row = bitmap_next(bits, row, table->rows)) < table->rows; row++)
            rows[row * row_bytes + page / 8] |= (uint8_t)(1 << page % 8);
    }
    sealed_put(writer, PART_GRAMS, rows, table->rows * row_bytes);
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
        assert(row_bytes > 0); /* pages are in order of part */
        size_t rows = table->file ? sealed_length(table->file, PART_GRAMS) / row_bytes : 0;
        table->rows = (uint32_t)rows;
        if (rows > 1 && rows <= UINT32_MAX)
            return true;
    }
    return false;
}

static void keep_row(const struct stored_table *table, uint32_t row, uint64_t *pages) {
    size_t row_bytes = howmany(table->end_page - table->first_page, 8);
    AUTO_PAGES struct sealed_pages copy = {0};
    const uint8_t *bits = sealed_fetch(&copy, table->file, PART_GRAMS, row * row_bytes, row_bytes);
    for (size_t page = table->first_page;
         bits && (page = bitmap_next(pages, page, table->end_page)) < table->end_page; page++) {
        size_t index = page - table->first_page;
        if (!(bits[index / 8] >> index % 8 & 1))
            bitmap_clear(pages, page);
    }
}

static void keep_in_case(const struct vocabulary *vocabulary, struct bytes skeleton,
                         enum letter_case letter_case, uint64_t *pages) {
    for (struct stored_table table = {0}; next_table(vocabulary, &table);)
        for (size_t at = 0; at + GRAM_BYTES <= MIN(skeleton.length, WORD_MAX); at++)
            keep_row(&table, row_of(skeleton.data + at, letter_case, table.rows), pages);
}

void grams_keep_holders(const struct vocabulary *vocabulary, struct bytes text, bool ignores_case,
                        uint64_t *pages) {
    AUTO_BUFFER struct buffer skeleton = {0};
    unicode_skeleton(text, &skeleton);
    struct ascii_letters letters = ignores_case ? (struct ascii_letters){0} : letters_of(text);
    const bool is_possible[LETTER_CASES] = {[NO_CAPITALS] = !letters.has_capitals,
                                            [ONLY_CAPITALS] = !letters.has_small,
                                            [MIXED_CASE] = true};
    size_t length = howmany(vocabulary->pages.count, 64);
    AUTO_FREE uint64_t *given = xmemdup(pages, length * sizeof *pages);
    memset(pages, 0, length * sizeof *pages);
    for (enum letter_case letter_case = 0; letter_case < LETTER_CASES; letter_case++) {
        if (!is_possible[letter_case])
            continue;
        AUTO_FREE uint64_t *kept = xmemdup(given, length * sizeof *pages);
        keep_in_case(vocabulary, buffer_bytes(&skeleton), letter_case, kept);
        for (size_t i = 0; i < length; i++)
            pages[i] |= kept[i];
    }
}

void grams_keep_beyond_ascii(const struct vocabulary *vocabulary, uint64_t *pages) {
    for (struct stored_table table = {0}; next_table(vocabulary, &table);)
        keep_row(&table, ROW_BEYOND_ASCII, pages);
}
