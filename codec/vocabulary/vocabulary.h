/* The vocabulary: what each rank stands for.
 *
 * It is a series of parts, one sealed file each. A part holds runs, and a run holds pages of
 * entries of one kind and one code length, sorted by key. A key may appear in several runs. A
 * vocabulary never changes: growing it makes a new one that shares the old parts. Thread-safe. */
#pragma once

#include <pthread.h>

#include "codec/base/context.h"
#include "codec/base/sealed.h"
#include "codec/codes/etdc.h"
#include "codec/vocabulary/cache.h"
#include "codec/vocabulary/page.h"

enum { PART_PAGES, PART_DIRECTORY, PART_FIRST_KEYS, PART_RARITIES, PART_GRAMS, PART_NEWLINES };

/* A row of a part's directory. */
struct page_row {
    uint64_t offset;
    struct page_sizes sizes;
    uint32_t first_key_offset;
    uint16_t first_key_length;
    uint16_t count;
    uint8_t kind;
    uint8_t starts_run;
    uint8_t unused[2];
    uint32_t escaped_bytes; /* byte_sorts of all the entries with escapes; zero if there are none */
};
_Static_assert(sizeof(struct page_row) == 40, "stored layout");

/* Sums up raw bytes: bits 1 to 26 for the letters in either case, 27 for any digit, and 28 for the
 * rest of ASCII. Any other byte, or a NUL, may be part of any character, and sets all the bits. */
uint32_t byte_sorts(struct bytes raw);

struct vocabulary_part {
    uint32_t id; /* the number in its file's name */
    uint32_t first_rank, rank_count;
    struct sealed *file; /* NULL if it cannot be opened */
    uint64_t cache_keys; /* two for each page */
    const uint8_t *first_keys;
    const uint8_t *rarities;
};

struct vocabulary_page {
    uint32_t first_rank, end_rank;
    uint32_t part;
    enum token_kind kind;
    uint32_t gaps_before; /* in its part */
    uint64_t cache_key;
    const struct page_row *row; /* NULL if its part is damaged */
};

struct vocabulary_run {
    size_t first_page, end_page;
    enum token_kind kind;
};

struct vocabulary {
    refcount references;
    struct lexfs_context *context;
    uint32_t size;
    char *damage; /* why some part is unusable, or NULL */
    VECTOR(struct vocabulary_part) parts;
    VECTOR(struct vocabulary_run) runs;
    VECTOR(struct vocabulary_page) pages;
    u32_vector page_hints; /* the page of every PAGE_ENTRIES-th rank */
    uint8_t common_kinds[TWO_BYTE_RANKS];
    pthread_mutex_t lock;
    struct spelling_table *_Atomic spellings; /* made on first use */
};

struct vocabulary *vocabulary_new(struct lexfs_context *context);
struct vocabulary *vocabulary_share(struct vocabulary *vocabulary);
void vocabulary_release(struct vocabulary *vocabulary);

/* A vocabulary with the same parts, to be grown before it is shared. */
struct vocabulary *vocabulary_copy(const struct vocabulary *vocabulary);
struct vocabulary *vocabulary_copy_first(const struct vocabulary *vocabulary, size_t parts);

/* Says that this vocabulary has replaced all others, so the cache may drop their pages. */
void vocabulary_shed_others(const struct vocabulary *vocabulary);

/* Adds a part and takes over `file`. If that is NULL (with the reason in error_text()) or
 * malformed, the part's ranks give errors and the others stay usable. */
void vocabulary_grow(struct vocabulary *vocabulary, uint32_t id, uint32_t rank_count,
                     struct sealed *file);

void vocabulary_part_name(uint32_t id, char name[SEALED_NAME_MAX]);

/* Fails with EIO if a part is unusable. */
int vocabulary_check_parts(const struct vocabulary *vocabulary);

/* `rank` must be below the vocabulary's size, here and in the next two. */
static inline const struct vocabulary_page *vocabulary_page_of(const struct vocabulary *vocabulary,
                                                               uint32_t rank) {
    const struct vocabulary_page *page =
        &vocabulary->pages.items[vocabulary->page_hints.items[rank / PAGE_ENTRIES]];
    /* The hint is often one page short, so the first step is taken without a branch. */
    page += rank >= page->end_rank;
    while (UNLIKELY(rank >= page->end_rank))
        page++;
    return page;
}

static inline enum token_kind vocabulary_kind(const struct vocabulary *vocabulary, uint32_t rank) {
    return rank < TWO_BYTE_RANKS ? vocabulary->common_kinds[rank]
                                 : vocabulary_page_of(vocabulary, rank)->kind;
}

/* Roughly what share of all tokens had this rank when it was given. */
double vocabulary_share_of_tokens(const struct vocabulary *vocabulary, uint32_t rank);

/* The stored form of such a share: eighths of a bit of information. */
uint8_t vocabulary_rarity(double share);

struct bytes vocabulary_first_key(const struct vocabulary *vocabulary,
                                  const struct vocabulary_page *page);

/* How many newlines each entry of a page of gaps has. NULL if its part does not say, or that is
 * damaged; the entries themselves can tell, too. */
const uint8_t *vocabulary_newlines(const struct vocabulary *vocabulary,
                                   const struct vocabulary_page *page);

/* The first page of a run that could hold `key` or anything after it. */
size_t vocabulary_seek(const struct vocabulary *vocabulary, const struct vocabulary_run *run,
                       struct bytes key);

/* Unpacks a page into `memory`, bypassing the cache. */
int vocabulary_unpack(const struct vocabulary *vocabulary, const struct vocabulary_page *page,
                      struct buffer *memory, struct page *out);

/* One thread's access to pages. What it returns is valid until it is refreshed or closed, which
 * long work should do often, so that the cache can shrink. */
struct vocabulary_reader {
    struct vocabulary *vocabulary;
    struct page_cache *cache;
    bool is_sparse; /* it spells a little here and there, so whole pages would mostly be wasted */
};

static inline struct vocabulary_reader reader_open(struct vocabulary *vocabulary) {
    return (struct vocabulary_reader){.vocabulary = vocabulary,
                                      .cache = cache_acquire(vocabulary->context->pages)};
}

static inline void reader_refresh(struct vocabulary_reader *reader) {
    reader->cache = cache_refresh(reader->cache);
}

static inline void reader_close(struct vocabulary_reader *reader) {
    cache_release(reader->cache);
    reader->cache = NULL;
}

/* NULL if the page is not in the cache. */
static inline const struct page *reader_cached_page(const struct vocabulary_reader *reader,
                                                    const struct vocabulary_page *page) {
    return page->row ? cache_find(reader->cache, page->cache_key) : NULL;
}

/* Puts a copy of a page from vocabulary_unpack in the cache. */
void reader_keep_page(struct vocabulary_reader *reader, const struct vocabulary_page *page,
                      const struct page *unpacked);

/* NULL, with an EIO message, if the page is damaged. */
const struct page *reader_page(struct vocabulary_reader *reader,
                               const struct vocabulary_page *page);

/* Puts a walk on the entry of a rank, which must be below the vocabulary's size. */
int reader_seek(struct vocabulary_reader *reader, uint32_t rank, struct page_walk *walk);
