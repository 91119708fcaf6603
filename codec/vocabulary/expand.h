/* Spells out entries of a page as rows of the table of spellings. */
#pragma once

#include "codec/vocabulary/spelling_table.h"

enum { SPELLING_IS_FAR = 0x40 };

/* Entries of one page that follow each other. */
struct expanded_page {
    uint32_t first_rank;
    size_t count;
    struct spelling rows[PAGE_ENTRIES]; /* until they are placed, `raw` is an offset into `far` */
    struct buffer far;
};

/* These append to `out`. */
void expand_entry(struct entry entry, enum token_kind kind, struct expanded_page *out);
void expand_page(const struct page *page, enum token_kind kind, struct expanded_page *out);
