#include "index/match/near_pages.h"

#include "codec/vocabulary/grams.h"
#include "index/match/key_pages.h"
#include "index/match/key_range.h"
#include "index/match/key_search.h"

enum {
    FIRST_BATCH = 20, /* the common words, and a few pages more */
    GROWTH = 4,
    TELLING_PREFIX = 3, /* so many characters leave few pages, without the help of grams */
    KEPT_MAX = 8,       /* and a longer start than this seldom leaves fewer */
};

static void list_page(struct near_pages *pages, uint32_t page) {
    if (!bitmap_test(pages->is_listed, page))
        vector_push(&pages->listed, page);
    bitmap_set(pages->is_listed, page);
}

/* A word of ASCII is near no character of a script without spaces. */
static bool is_worth_reading(const struct near_pages *pages, const struct vocabulary_run *run) {
    return is_ascii(buffer_bytes(&pages->key)) ? run->kind == TOKEN_WORD : run_holds_words(run);
}

static void list_below(struct near_pages *pages, uint32_t rank) {
    const struct vocabulary *vocabulary = pages->vocabulary;
    vector_each (run, &vocabulary->runs)
        if (is_worth_reading(pages, run) &&
            vocabulary->pages.items[run->first_page].first_rank < rank)
            for (size_t page = run->first_page; page < run->end_page; page++)
                list_page(pages, (uint32_t)page);
}

/* Lists those that could have a word that starts with `head`, and holds `tail`. */
static void list_holders(struct near_pages *pages, struct bytes head, struct bytes tail) {
    const struct vocabulary *vocabulary = pages->vocabulary;
    u32_vector with_head = {0};
    vector_each (run, &vocabulary->runs)
        if (is_worth_reading(pages, run))
            pages_with_prefix(vocabulary, run, head, &with_head);
    AUTO_FREE uint64_t *with_tail = grams_all_pages(vocabulary);
    grams_keep_holders(vocabulary, tail, true, with_tail);
    vector_each (page, &with_head)
        if (bitmap_test(with_tail, *page))
            list_page(pages, *page);
    vector_free(&with_head);
}

/* Where so many characters end, or all of them. */
static size_t end_of_characters(struct bytes key, size_t count) {
    size_t at = 0;
    for (; at < key.length; at++)
        if ((key.data[at] & 0xc0) != 0x80 && count-- == 0)
            break;
    return at;
}

/* For the words that differ from the key only in `width` characters in a row. */
static void list_changed_in_one_place(struct near_pages *pages, size_t width) {
    struct bytes key = buffer_bytes(&pages->key);
    for (size_t kept = KEPT_MAX + 1; kept-- > 0;) {
        size_t tail = kept < TELLING_PREFIX ? end_of_characters(key, kept + width) : key.length;
        list_holders(pages, (struct bytes){key.data, end_of_characters(key, kept)},
                     (struct bytes){key.data + tail, key.length - tail});
    }
}

void near_pages_open(struct near_pages *pages, const struct vocabulary *vocabulary,
                     const struct term *term, const struct match_rules *rules) {
    *pages = (struct near_pages){.vocabulary = vocabulary,
                                 .nfa = nfa_new(term, rules, SPELLED_FOLDED),
                                 .beyond_ascii = grams_all_pages(vocabulary),
                                 .is_listed = bitmap_new(vocabulary->pages.count)};
    pages->dfa = dfa_new(pages->nfa);
    grams_keep_beyond_ascii(vocabulary, pages->beyond_ascii);
    AUTO_BUFFER struct buffer typed = {0};
    pattern_prefix(term->pattern, &typed);
    unicode_fold(buffer_bytes(&typed), &pages->key);
    list_below(pages, TWO_BYTE_RANKS);
    if (term->errors)
        list_changed_in_one_place(pages, term->errors);
    /* One error is always in one place. */
    if (term->errors != 1)
        list_below(pages, vocabulary->size);
}

bool near_pages_next(struct near_pages *pages) {
    size_t wanted = MAX(pages->batch.count * GROWTH, FIRST_BATCH);
    pages->batch.count = 0;
    while (pages->next < pages->listed.count && pages->batch.count < wanted) {
        uint32_t page = pages->listed.items[pages->next++];
        bool has_only_ascii = !bitmap_test(pages->beyond_ascii, page);
        if (range_may_match(pages->dfa, range_of_page(pages->vocabulary, page, has_only_ascii)))
            vector_push(&pages->batch, page);
    }
    return pages->batch.count;
}

void near_pages_close(struct near_pages *pages) {
    buffer_free(&pages->key);
    dfa_free(pages->dfa);
    nfa_free(pages->nfa);
    free(pages->beyond_ascii);
    free(pages->is_listed);
    vector_free(&pages->listed);
    vector_free(&pages->batch);
}
