/* A page of vocabulary entries of one kind, sorted by key and front-coded.
 *
 * An entry has three spellings: `raw`, the bytes in the file; `text`, the same as composed UTF-8,
 * with its escapes decoded; and `key`, the text case-folded, except in a joint (see joints.h). All
 * three follow from the stored bytes by ASCII rules alone, so no library's idea of Unicode can
 * change what a store holds. */
#pragma once

#include "codec/text/tokenizer.h"

enum { PAGE_ENTRIES = 1024, KEY_MAX = 2047, PAGE_SLACK = 32 };

/* How raw and text follow from the key. */
enum entry_form {
    FORM_KEY,      /* both equal it */
    FORM_CAPITAL,  /* both have its first byte in upper case */
    FORM_UPPER,    /* both have all its ASCII in upper case */
    FORM_MASK,     /* the extras hold a bit for each byte in upper case */
    FORM_RAW,      /* the extras hold raw, and text equals it */
    FORM_RAW_KEY,  /* the extras hold raw, and text equals the key */
    FORM_RAW_TEXT, /* the extras hold raw, then text */
    FORM_BITS = 3,
};

struct entry {
    struct bytes raw, text;
    struct bytes key; /* when writing, its ASCII may still be in upper case */
};

/* A gap has at most PART_MAX. */
static inline uint8_t entry_newlines(struct entry entry) {
    uint8_t count = 0;
    for (size_t at = 0; at < entry.text.length; at++)
        count = (uint8_t)(count + (entry.text.data[at] == '\n'));
    return count;
}

/* A page as columns, checked so that walking it needs no further checks. */
struct page {
    size_t count;
    const uint8_t *shared;  /* bytes in common with the key before */
    const uint8_t *lengths; /* the low bits of the length of the rest */
    const uint8_t *forms;   /* the form, below the high bits of that length */
    const uint8_t *suffixes;
    const uint8_t *extras;
};

static inline size_t page_suffix_length(const struct page *page, size_t index) {
    return page->lengths[index] | (size_t)(page->forms[index] >> FORM_BITS) << 8;
}

static inline enum entry_form page_form(const struct page *page, size_t index) {
    return page->forms[index] & ((1 << FORM_BITS) - 1);
}

/* Sizes of a page's parts. The three columns make one zstd frame, and the rest another. */
struct page_sizes {
    uint32_t columns_stored, strings_stored;
    uint32_t suffixes, extras;
};

/* Appends the stored form of up to PAGE_ENTRIES sorted entries. `level` is zstd's, and counts only
 * if it is above the usual one. With zero, quick reading goes before size. */
struct page_sizes page_write(const struct entry *entries, size_t count, int level,
                             struct buffer *out);

/* The memory that page_read needs, or zero if the sizes are impossible. */
size_t page_memory(size_t count, struct page_sizes sizes);

/* Where the columns of a page lie in its memory. */
struct page page_in(const uint8_t *memory, size_t count, struct page_sizes sizes);

/* Returns false if the stored bytes are malformed. */
bool page_read(const uint8_t *stored, size_t count, struct page_sizes sizes, uint8_t *memory,
               struct page *page);

/* Steps through a page's entries. */
struct page_walk {
    const struct page *page;
    size_t next; /* the current entry is next - 1 */
    const uint8_t *suffix;
    size_t key_length;
    size_t extras_index; /* the entry that `extras` points to */
    const uint8_t *extras;
    uint8_t key[KEY_MAX + PAGE_SLACK];
    uint8_t cased[KEY_MAX + PAGE_SLACK];
};

static inline void page_walk_start(struct page_walk *walk, const struct page *page) {
    walk->page = page;
    walk->next = walk->extras_index = walk->key_length = 0;
    walk->suffix = page->suffixes;
    walk->extras = page->extras;
}

static inline bool page_walk_next(struct page_walk *walk) {
    if (walk->next == walk->page->count)
        return false;
    size_t shared = walk->page->shared[walk->next];
    size_t length = page_suffix_length(walk->page, walk->next++);
    memcpy(walk->key + shared, walk->suffix, PAGE_SLACK);
    if (UNLIKELY(length > PAGE_SLACK))
        memcpy(walk->key + shared, walk->suffix, length);
    walk->suffix += length;
    walk->key_length = shared + length;
    return true;
}

/* Starts a walk with an entry as the current one. */
void page_walk_seek(struct page_walk *walk, const struct page *page, size_t index);

/* Passes over the entries that share so much of the current key. */
void page_walk_skip(struct page_walk *walk, size_t shared);

static inline struct bytes page_walk_key(const struct page_walk *walk) {
    return (struct bytes){walk->key, walk->key_length};
}

/* The current entry, valid until the walk moves. */
struct entry page_walk_entry(struct page_walk *walk);
