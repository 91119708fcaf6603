#include "codec/vocabulary/grams.h"

#include <assert.h>

#include "codec/text/unicode.h"

enum {
    GRAM_BYTES = 4,      /* with three, most pages of a source tree have every gram of most words */
    LONG_GRAM_BYTES = 5, /* with four, most are on some page of a source tree */
    ROW_BEYOND_ASCII = 0, /* the grams have the rest */

    /* A page has some three thousand different grams. With more rows than this, hashes seldom
     * collide anyway; with fewer than that, nearly every bit would be set. */
    ROWS_MAX = 8192,
    ROWS_MIN = 2048,
    BITS_PER_SUMMARY_BIT = 4,

    PAGES_MIN = 32,     /* fewer are all unpacked in a millisecond */
    TOKENS_PER_BIT = 4, /* a token takes about 15 bits of a store, so the rows add under 2% */
};

struct table_header {
    uint32_t rows;
    uint32_t summary_bits;
};

/* Of ASCII text. An entry that is not stored as ASCII counts as mixed. */
enum letter_case { NO_CAPITALS, ONLY_CAPITALS, MIXED_CASE, LETTER_CASES };

static uint32_t hash_below(uint64_t value, uint32_t limit) {
    return (uint32_t)((mix64(value) >> 32) * limit >> 32);
}

static uint32_t row_of(const uint8_t *gram, enum letter_case letter_case, uint32_t rows) {
    return 1 + hash_below((uint64_t)letter_case << 32 | load32(gram), rows - 1);
}

static uint32_t summary_bit_of(const uint8_t *gram, uint32_t summary_bits) {
    return hash_below((uint64_t)gram[4] << 32 | load32(gram), summary_bits);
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
    size_t summary_bits = MIN(pages * rows / BITS_PER_SUMMARY_BIT, 1U << 31);
    return (struct gram_table){.pages = pages,
                               .rows = (uint32_t)rows,
                               .bits = bitmap_new(pages * rows),
                               .summary_bits = (uint32_t)summary_bits,
                               .summary = bitmap_new(summary_bits)};
}

void gram_table_free(struct gram_table *table) {
    free(table->bits);
    free(table->summary);
}

/* The grams of one page. */
struct page_grams {
    uint64_t *bits;
    u32_vector summary_bits; /* they lie far apart, so they are fetched now and set later */
};

/* Adds the grams that end after the first `known` bytes. */
static void add_grams(const struct gram_table *table, struct page_grams *page,
                      struct bytes skeleton, enum letter_case letter_case, size_t known) {
    for (size_t end = MAX(known + 1, GRAM_BYTES); end <= skeleton.length; end++) {
        bitmap_set(page->bits, row_of(skeleton.data + end - GRAM_BYTES, letter_case, table->rows));
        if (end < LONG_GRAM_BYTES)
            continue;
        uint32_t bit = summary_bit_of(skeleton.data + end - LONG_GRAM_BYTES, table->summary_bits);
        __builtin_prefetch(&table->summary[bit / 64]);
        vector_push(&page->summary_bits, bit);
    }
}

static void add_to_summary(struct gram_table *table, u32_vector *bits) {
    vector_each (bit, bits)
        if (!bitmap_test_shared(table->summary, *bit))
            bitmap_set_shared(table->summary, *bit);
    vector_free(bits);
}

static size_t shared_length(const struct buffer *a, const struct buffer *b) {
    size_t limit = MIN(a->length, b->length);
    size_t length = 0;
    for (; length + 8 <= limit; length += 8) {
        uint64_t different = load64(a->data + length) ^ load64(b->data + length);
        if (different)
            return length + lowest_bit(different) / 8;
    }
    while (length < limit && a->data[length] == b->data[length])
        length++;
    return length;
}

/* Entries are in order, so most grams of each were in the last one of its case. */
void gram_table_add(struct gram_table *table, size_t page, const struct entry *entries,
                    size_t count) {
    if (!table->rows)
        return;
    struct page_grams grams = {.bits = table->bits + page * table->rows / 64};
    AUTO_BUFFER struct buffer skeleton = {0};
    struct buffer last[LETTER_CASES] = {0};
    for (const struct entry *entry = entries; entry < entries + count; entry++) {
        bool is_plain = is_ascii(entry->raw) && (entry->raw.data == entry->text.data ||
                                                 bytes_equal(entry->raw, entry->text));
        if (!is_plain)
            bitmap_set(grams.bits, ROW_BEYOND_ASCII);
        enum letter_case letter_case = is_plain ? case_of(entry->raw) : MIXED_CASE;
        skeleton.length = 0;
        unicode_skeleton(entry->key, &skeleton);
        add_grams(table, &grams, buffer_bytes(&skeleton), letter_case,
                  shared_length(&skeleton, &last[letter_case]));
        struct buffer spare = last[letter_case];
        last[letter_case] = skeleton;
        skeleton = spare;
    }
    add_to_summary(table, &grams.summary_bits);
    for (size_t i = 0; i < LETTER_CASES; i++)
        buffer_free(&last[i]);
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
    struct table_header header = {.rows = table->rows, .summary_bits = table->summary_bits};
    sealed_begin(writer, PART_GRAMS);
    sealed_append(writer, &header, sizeof header);
    sealed_append(writer, table->summary, table->summary_bits / 8);
    sealed_append(writer, rows, table->rows * row_bytes);
}

/* The stored table of one part. */
struct stored_table {
    const struct sealed *file;
    size_t first_page, end_page;
    struct table_header header;
};

static size_t row_bytes_of(const struct stored_table *table) {
    return howmany(table->end_page - table->first_page, 8);
}

static uint64_t offset_of_row(const struct stored_table *table, uint32_t row) {
    return sizeof table->header + table->header.summary_bits / 8 + row * row_bytes_of(table);
}

static bool read_header(struct stored_table *table) {
    size_t length = table->file ? sealed_length(table->file, PART_GRAMS) : 0;
    return length &&
           sealed_copy(table->file, PART_GRAMS, 0, sizeof table->header, &table->header) == 0 &&
           table->header.rows > 1 && table->header.summary_bits &&
           table->header.summary_bits % 8 == 0 &&
           offset_of_row(table, table->header.rows) == length;
}

/* Moves on to the next part that has a table. Start from zero. */
static bool next_table(const struct vocabulary *vocabulary, struct stored_table *table) {
    const struct vocabulary_page *pages = vocabulary->pages.items;
    while (table->end_page < vocabulary->pages.count) {
        table->first_page = table->end_page;
        uint32_t part = pages[table->first_page].part;
        table->end_page = PARTITION_POINT(vocabulary->pages.count, pages[at].part <= part);
        table->file = vocabulary->parts.items[part].file;
        assert(table->end_page > table->first_page); /* pages are in order of part */
        if (read_header(table))
            return true;
    }
    return false;
}

static uint8_t *full_row(const struct stored_table *table) {
    return memset(xmalloc(row_bytes_of(table)), UINT8_MAX, row_bytes_of(table));
}

static void intersect_row(const struct stored_table *table, uint32_t row, uint8_t *kept) {
    size_t length = row_bytes_of(table);
    AUTO_PAGES struct sealed_pages copy = {0};
    const uint8_t *bits =
        sealed_fetch(&copy, table->file, PART_GRAMS, offset_of_row(table, row), length);
    for (size_t i = 0; bits && i < length; i++)
        kept[i] &= bits[i];
}

static void keep_pages(const struct stored_table *table, const uint8_t *kept, uint64_t *pages) {
    for (size_t i = 0; i < row_bytes_of(table); i++) {
        size_t first = table->first_page + 8 * i;
        uint64_t dropped = ~(uint64_t)kept[i] & ((1U << MIN(table->end_page - first, 8)) - 1);
        pages[first / 64] &= ~(dropped << first % 64);
        if (first % 64 > 56 && dropped >> (64 - first % 64))
            pages[first / 64 + 1] &= ~(dropped >> (64 - first % 64));
    }
}

static bool part_may_hold(const struct stored_table *table, struct bytes skeleton) {
    for (size_t at = 0; at + LONG_GRAM_BYTES <= skeleton.length; at++) {
        uint32_t bit = summary_bit_of(skeleton.data + at, table->header.summary_bits);
        uint8_t byte;
        if (sealed_copy(table->file, PART_GRAMS, sizeof table->header + bit / 8, 1, &byte) == 0 &&
            !(byte >> bit % 8 & 1))
            return false;
    }
    return true;
}

static void add_holders_in_case(const struct stored_table *table, struct bytes skeleton,
                                enum letter_case letter_case, uint8_t *holders) {
    AUTO_FREE uint8_t *kept = full_row(table);
    for (size_t at = 0; at + GRAM_BYTES <= skeleton.length; at++)
        intersect_row(table, row_of(skeleton.data + at, letter_case, table->header.rows), kept);
    for (size_t i = 0; i < row_bytes_of(table); i++)
        holders[i] |= kept[i];
}

void grams_keep_holders(const struct vocabulary *vocabulary, struct bytes text, bool ignores_case,
                        uint64_t *pages) {
    AUTO_BUFFER struct buffer whole = {0};
    unicode_skeleton(text, &whole);
    struct bytes skeleton = {whole.data, MIN(whole.length, WORD_MAX)};
    if (skeleton.length < GRAM_BYTES)
        return;
    struct ascii_letters letters = ignores_case ? (struct ascii_letters){0} : letters_of(text);
    const bool is_possible[LETTER_CASES] = {[NO_CAPITALS] = !letters.has_capitals,
                                            [ONLY_CAPITALS] = !letters.has_small,
                                            [MIXED_CASE] = true};
    for (struct stored_table table = {0}; next_table(vocabulary, &table);) {
        AUTO_FREE uint8_t *holders = xcalloc(row_bytes_of(&table), 1);
        bool may_hold = part_may_hold(&table, skeleton);
        for (enum letter_case letter_case = 0; letter_case < LETTER_CASES; letter_case++)
            if (may_hold && is_possible[letter_case])
                add_holders_in_case(&table, skeleton, letter_case, holders);
        keep_pages(&table, holders, pages);
    }
}

void grams_keep_beyond_ascii(const struct vocabulary *vocabulary, uint64_t *pages) {
    for (struct stored_table table = {0}; next_table(vocabulary, &table);) {
        AUTO_FREE uint8_t *kept = full_row(&table);
        intersect_row(&table, ROW_BEYOND_ASCII, kept);
        keep_pages(&table, kept, pages);
    }
}

uint64_t *grams_all_pages(const struct vocabulary *vocabulary) {
    size_t count = vocabulary->pages.count;
    return memset(bitmap_new(count), UINT8_MAX, howmany(count, 8));
}
