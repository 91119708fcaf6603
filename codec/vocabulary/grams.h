/* Tells which pages of the vocabulary cannot hold a word with some text inside it, so that a search
 * need not unpack them.
 *
 * A gram is four bytes of the skeleton of a key. A part's table has a row for each hash of a gram
 * and its entry's case, and each row has a bit for each page. Its summary has a bit for each hash
 * of five bytes that are anywhere in the part, and so rules out all pages for most text that is on
 * none. A part may have no table, and then any of its pages may match. */
#pragma once

#include "codec/base/sealed_writer.h"
#include "codec/vocabulary/vocabulary.h"

/* A table that is being made. It is kept by page until it is written. */
struct gram_table {
    size_t pages;
    uint32_t rows; /* zero if the part is not worth a table */
    uint64_t *bits;
    uint32_t summary_bits;
    uint64_t *summary;
};

/* Its size is held to a share of the text, which has so many tokens. */
struct gram_table gram_table_new(size_t pages, uint64_t tokens);
void gram_table_free(struct gram_table *table);

/* Threads may add different pages at once. */
void gram_table_add(struct gram_table *table, size_t page, const struct entry *entries,
                    size_t count);
void gram_table_write(const struct gram_table *table, struct sealed_writer *writer);

/* A bitmap with every page in it, to be freed. */
uint64_t *grams_all_pages(const struct vocabulary *vocabulary);

/* These take a bitmap of the vocabulary's pages, and clear those that a table rules out. A table
 * that is damaged rules out nothing. */

/* `text` is valid UTF-8. */
void grams_keep_holders(const struct vocabulary *vocabulary, struct bytes text, bool ignores_case,
                        uint64_t *pages);

/* Keeps the pages with an entry that is not stored as ASCII. */
void grams_keep_beyond_ascii(const struct vocabulary *vocabulary, uint64_t *pages);
