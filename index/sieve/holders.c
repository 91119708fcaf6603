#include "index/sieve/holders.h"

#include <assert.h>

#include "codec/text/unicode.h"
#include "codec/vocabulary/grams.h"
#include "index/sieve/escape_test.h"
#include "index/sieve/token_test.h"

enum {
    TASK_PAGES = 4,   /* that a worker takes at once */
    WORKER_PAGES = 8, /* that are worth another thread */
    CACHED_PAGES_MAX = 1024,
};

struct holder_search {
    struct vocabulary *vocabulary;
    const fragment_vector *fragments;
    const holder_pages *pages;
    const struct cancel *cancel;
    pthread_mutex_t lock; /* over the holders */
    struct rank_set *holders;
};

static void mark_pages(size_t first, size_t end, uint64_t *pages) {
    for (size_t page = first; page < end; page++)
        bitmap_set(pages, page);
}

/* What the key of a word that starts with the fragment starts with. The last letter might be
 * composed with a mark that follows it. */
static struct bytes key_prefix(const struct fragment *fragment) {
    size_t length =
        fragment->before == BORDER_TOKEN ? ascii_prefix(buffer_bytes(&fragment->text)) : 0;
    if (length && (length < fragment->text.length || fragment->after != BORDER_TOKEN))
        length--;
    return (struct bytes){fragment->skeleton.data, length};
}

static void mark_words(const struct vocabulary *vocabulary, const struct vocabulary_run *run,
                       const struct fragment *fragment, uint64_t *pages) {
    struct bytes prefix = key_prefix(fragment);
    bool is_whole_key = prefix.length == fragment->text.length;
    for (size_t i = vocabulary_seek(vocabulary, run, prefix); i < run->end_page; i++) {
        struct bytes first = vocabulary_first_key(vocabulary, &vocabulary->pages.items[i]);
        if (!is_whole_key)
            first.length = MIN(first.length, prefix.length);
        if (bytes_compare(first, prefix) > 0)
            break;
        bitmap_set(pages, i);
    }
}

/* The grams say nothing of a fragment that runs on from one part of a token into the next, and no
 * key shows an escape as it is written. */
static void mark_possible(const struct vocabulary *vocabulary, const struct fragment *fragment,
                          uint64_t *pages) {
    vector_each (run, &vocabulary->runs) {
        if (fragment->kind == FRAGMENT_WORD && run->kind == TOKEN_WORD)
            mark_words(vocabulary, run, fragment, pages);
        else if (fragment->kind == FRAGMENT_BEYOND_ASCII ||
                 (fragment->kind == FRAGMENT_GLYPH && run->kind == TOKEN_GLYPH))
            mark_pages(run->first_page, run->end_page, pages);
    }
    if (fragment->kind == FRAGMENT_BEYOND_ASCII)
        grams_keep_beyond_ascii(vocabulary, pages);
    else
        grams_keep_holders(vocabulary, buffer_bytes(&fragment->text), fragment->ignores_case,
                           pages);
    vector_each (run, &vocabulary->runs)
        if (run->kind == (fragment->kind == FRAGMENT_GAP ? TOKEN_GAP : TOKEN_OVERLONG))
            mark_pages(run->first_page, run->end_page, pages);
    vector_each (page, &vocabulary->pages)
        if (escapes_may_overlap(page, fragment))
            bitmap_set(pages, (size_t)(page - vocabulary->pages.items));
}

void list_holder_pages(const struct vocabulary *vocabulary, const fragment_vector *fragments,
                       holder_pages *pages) {
    assert(fragments->count <= FRAGMENTS_MAX);
    size_t count = vocabulary->pages.count;
    AUTO_FREE uint64_t *wanted_by = xcalloc(count, sizeof *wanted_by);
    for (size_t i = 0; i < fragments->count; i++) {
        AUTO_FREE uint64_t *possible = bitmap_new(count);
        mark_possible(vocabulary, &fragments->items[i], possible);
        for (size_t page = 0; (page = bitmap_next(possible, page, count)) < count; page++)
            bitmap_set(&wanted_by[page], i);
    }
    for (uint32_t page = 0; page < count; page++)
        if (wanted_by[page])
            vector_push(pages, (struct holder_page){page, wanted_by[page]});
}

/* A page with a holder is kept, if few are searched, since the lines that are found will need it.
 */
static int search_page(const struct holder_search *search, struct vocabulary_reader *reader,
                       struct holder_page wanted, struct buffer *memory, u32_vector *ranks) {
    const struct vocabulary_page *page = &search->vocabulary->pages.items[wanted.page];
    struct page own;
    const struct page *unpacked = reader_cached_page(reader, page);
    if (!unpacked && vocabulary_unpack(search->vocabulary, page, memory, &own) < 0)
        return -EIO;
    size_t found_before = ranks->count;
    for (uint64_t left = wanted.fragments; left; left &= left - 1)
        test_tokens(page, unpacked ? unpacked : &own, &search->fragments->items[lowest_bit(left)],
                    ranks);
    if (!unpacked && ranks->count > found_before && search->pages->count <= CACHED_PAGES_MAX)
        reader_keep_page(reader, page, &own);
    return 0;
}

static int search_pages(void *opaque, size_t task, UNUSED unsigned worker) {
    struct holder_search *search = opaque;
    struct vocabulary_reader reader = reader_open(search->vocabulary);
    AUTO_BUFFER struct buffer memory = {0};
    u32_vector ranks = {0};
    int status = cancel_check(search->cancel);
    for (size_t i = task * TASK_PAGES;
         status == 0 && i < MIN((task + 1) * TASK_PAGES, search->pages->count); i++)
        status = search_page(search, &reader, search->pages->items[i], &memory, &ranks);
    reader_close(&reader);
    pthread_mutex_lock(&search->lock);
    vector_each (rank, &ranks)
        rank_set_add(search->holders, *rank);
    pthread_mutex_unlock(&search->lock);
    vector_free(&ranks);
    return status;
}

int find_holders(struct vocabulary *vocabulary, const fragment_vector *fragments,
                 const holder_pages *pages, const struct cancel *cancel, struct rank_set *holders) {
    struct holder_search search = {.vocabulary = vocabulary,
                                   .fragments = fragments,
                                   .pages = pages,
                                   .cancel = cancel,
                                   .lock = PTHREAD_MUTEX_INITIALIZER,
                                   .holders = holders};
    rank_set_start(holders, vocabulary);
    int status = vocabulary_check_parts(vocabulary);
    if (status == 0)
        status = parallel_run(howmany(pages->count, TASK_PAGES),
                              parallel_workers(pages->count, WORKER_PAGES), search_pages, &search);
    rank_set_finish(holders, vocabulary);
    return status;
}
