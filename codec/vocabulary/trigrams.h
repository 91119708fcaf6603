/* Tells which pages of the vocabulary cannot hold a word with some text inside it, so that a search
 * need not unpack them.
 *
 * A part's table has a row for each hash of three bytes, and each row has a bit for each page. The
 * bytes come from the skeletons of keys. A part may have no table, and then any page may match. */
#pragma once

#include "codec/base/sealed_writer.h"
#include "codec/vocabulary/vocabulary.h"

/* A table that is being made. It is kept by page until it is written. */
struct trigram_table {
    size_t pages;
    uint32_t rows; /* zero if the part is not worth a table */
    uint64_t *bits;
};

/* Its size is held to a share of the text, which has so many tokens. */
struct trigram_table trigram_table_new(size_t pages, uint64_t tokens);
void trigram_table_free(struct trigram_table *table);

/* Threads may add different pages at once. */
void trigram_table_add(struct trigram_table *table, size_t page, const struct entry *entries,
                       size_t count);
void trigram_table_write(const struct trigram_table *table, struct sealed_writer *writer);

/* These take a bitmap of the vocabulary's pages, and clear those that a table rules out. A table
 * that is damaged rules out nothing. */

void trigrams_keep_holders(const struct vocabulary *vocabulary, struct bytes skeleton,
                           uint64_t *pages);

/* Keeps the pages with an entry that is not stored as ASCII. */
void trigrams_keep_beyond_ascii(const struct vocabulary *vocabulary, uint64_t *pages);
