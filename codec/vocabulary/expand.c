#include "codec/vocabulary/expand.h"

typedef uint64_t two_halves __attribute__((vector_size(16)));

void expand_entry(struct entry entry, enum token_kind kind, struct expanded_page *out) {
    struct spelling *row = &out->rows[out->count++];
    struct buffer *far = &out->far;
    bool plain = entry.raw.data == entry.text.data;
    uint8_t tag = kind == TOKEN_WORD ? SPELLING_IS_WORD : 0;
    if (plain && entry.raw.length + (kind == TOKEN_WORD) <= SPELLING_INLINE) {
        memcpy(row, entry.raw.data, sizeof *row);
        ((uint8_t *)row)[entry.raw.length] = ' ';
        tag |= (uint8_t)entry.raw.length;
    } else {
        memcpy(row->bytes, &far->length, sizeof far->length);
        row->far.raw_length = (uint16_t)entry.raw.length;
        row->far.text_offset = plain ? 0 : (uint16_t)entry.raw.length;
        row->far.text_length = (uint16_t)entry.text.length;
        buffer_append(far, entry.raw.data, entry.raw.length);
        if (!plain)
            buffer_append(far, entry.text.data, entry.text.length);
        tag |= SPELLING_IS_FAR;
    }
    row->tag = tag;
    row->newlines = kind == TOKEN_GAP ? entry_newlines(entry) : 0;
}

/* All ones in so many bytes, up to sixteen. */
ALWAYS_INLINE sixteen_bytes first_bytes(size_t count) {
    static const uint64_t edge[4] = {UINT64_MAX, UINT64_MAX, 0, 0};
    return *(const sixteen_bytes *)((const uint8_t *)edge + 16 - count);
}

ALWAYS_INLINE sixteen_bytes splice(sixteen_bytes start, size_t length, sixteen_bytes rest) {
    return (start & first_bytes(length)) | (rest & ~first_bytes(length));
}

ALWAYS_INLINE sixteen_bytes with_capitals(sixteen_bytes key, enum entry_form form) {
    static const uint8_t reach[] = {[FORM_KEY] = 0, [FORM_CAPITAL] = 1, [FORM_UPPER] = 16};
    return key ^ ((sixteen_bytes)(key - 'a' < 26) & first_bytes(reach[form]) & 0x20);
}

ALWAYS_INLINE uint8_t newlines_in(sixteen_bytes text) {
    two_halves ones = (two_halves)((sixteen_bytes)(text == '\n') & 1);
    return (uint8_t)((ones[0] + ones[1]) * 0x0101010101010101U >> 56);
}

/* The start of the key stays in a register, since a load of what the walk has just stored in two
 * parts would have to wait for both. */
void expand_page(const struct page *page, enum token_kind kind, struct expanded_page *out) {
    const sixteen_bytes spaces = (sixteen_bytes){0} + ' ';
    const uint8_t *shared = page->shared;
    const uint8_t *forms = page->forms;
    size_t longest = SPELLING_INLINE - (kind == TOKEN_WORD);
    uint8_t tag = kind == TOKEN_WORD ? SPELLING_IS_WORD : 0;
    sixteen_bytes start = {0};
    struct page_walk walk;
    page_walk_start(&walk, page);
    for (size_t i = 0; page_walk_next(&walk); i++) {
        size_t length = walk.key_length;
        start = splice(start, MIN(shared[i], sizeof start),
                       *(const sixteen_bytes *)(walk.suffix - length));
        if (UNLIKELY(length > longest || forms[i] >= FORM_MASK)) {
            expand_entry(page_walk_entry(&walk), kind, out);
            continue;
        }
        sixteen_bytes text = splice(with_capitals(start, forms[i]), length, spaces);
        struct spelling *row = &out->rows[out->count++];
        *(sixteen_bytes *)row = text;
        row->newlines = kind == TOKEN_GAP ? newlines_in(text) : 0;
        row->tag = (uint8_t)(tag | length);
    }
}
