#include "index/match/term.h"

#include "codec/text/unicode.h"
#include "index/match/lookup.h"
#include "index/match/page_matcher.h"

enum {
    TASK_PAGES = 8,    /* that a worker takes at once */
    WORKER_PAGES = 48, /* that are worth another thread */
};

/* One pattern, run over the pages of the vocabulary that could hold its words. */
struct page_search {
    struct vocabulary *vocabulary;
    const struct cancel *cancel;
    struct nfa *on_keys, *on_text;
    u32_vector pages;
    struct page_matcher *matchers[WORKERS_MAX];
    pthread_mutex_t lock; /* over the ranks */
    struct term_ranks *ranks;
    unsigned cheaper_sets;
};

/* What every matching key starts with. A mark might compose with the last letter when it is
 * folded, so that one is left off. */
static void key_prefix(const struct term *term, const struct match_rules *rules,
                       struct buffer *prefix) {
    if (term->errors || rules->ignores_accents)
        return;
    pattern_prefix(term->pattern, prefix);
    size_t ascii = ascii_prefix(buffer_bytes(prefix));
    prefix->length = ascii ? ascii - 1 : 0;
    for (size_t i = 0; i < prefix->length; i++)
        prefix->data[i] = ascii_lower(prefix->data[i]);
}

static void list_pages(struct page_search *search, struct bytes prefix) {
    const struct vocabulary *vocabulary = search->vocabulary;
    vector_each (run, &vocabulary->runs) {
        for (size_t i = vocabulary_seek(vocabulary, run, prefix);
             run_holds_words(run) && i < run->end_page; i++) {
            struct bytes first = vocabulary_first_key(vocabulary, &vocabulary->pages.items[i]);
            first.length = MIN(first.length, prefix.length);
            if (bytes_compare(first, prefix) > 0)
                break;
            vector_push(&search->pages, (uint32_t)i);
        }
    }
}

static void keep_hits(struct page_search *search, word_hits *hits) {
    pthread_mutex_lock(&search->lock);
    vector_each (hit, hits) {
        rank_set_add(&search->ranks->all, hit->rank);
        for (unsigned cost = hit->cost; cost < search->cheaper_sets; cost++)
            rank_set_add(&search->ranks->cheaper[cost], hit->rank);
    }
    pthread_mutex_unlock(&search->lock);
    hits->count = 0;
}

static int search_pages(void *opaque, size_t task, unsigned worker) {
    struct page_search *search = opaque;
    if (!search->matchers[worker])
        search->matchers[worker] = page_matcher_new(search->on_keys, search->on_text);
    struct page_matcher *matcher = search->matchers[worker];
    struct vocabulary_reader reader = reader_open(search->vocabulary);
    int status = 0;
    for (size_t i = task * TASK_PAGES;
         status == 0 && i < MIN((task + 1) * TASK_PAGES, search->pages.count); i++) {
        const struct vocabulary_page *page =
            &search->vocabulary->pages.items[search->pages.items[i]];
        const struct page *unpacked = reader_page(&reader, page);
        if (unpacked)
            page_matcher_run(matcher, unpacked, page->first_rank);
        status = unpacked ? cancel_check(search->cancel) : -EIO;
    }
    reader_close(&reader);
    if (matcher->hits.count)
        keep_hits(search, &matcher->hits);
    return status;
}

static int match_pattern(struct vocabulary *vocabulary, const struct term *term,
                         const struct match_rules *rules, const struct cancel *cancel,
                         struct term_ranks *ranks) {
    struct page_search search = {.vocabulary = vocabulary,
                                 .cancel = cancel,
                                 .lock = PTHREAD_MUTEX_INITIALIZER,
                                 .ranks = ranks,
                                 .cheaper_sets = rules->phrase_errors ? term->errors : 0};
    search.on_keys = nfa_new(term, rules, term->exact_case ? SPELLED_LOWERED : SPELLED_FOLDED);
    search.on_text = term->exact_case ? nfa_new(term, rules, SPELLED_EXACT) : NULL;
    AUTO_BUFFER struct buffer prefix = {0};
    key_prefix(term, rules, &prefix);
    list_pages(&search, buffer_bytes(&prefix));
    int status =
        parallel_run(howmany(search.pages.count, TASK_PAGES),
                     parallel_workers(search.pages.count, WORKER_PAGES), search_pages, &search);
    for (size_t i = 0; i < WORKERS_MAX; i++)
        page_matcher_free(search.matchers[i]);
    nfa_free(search.on_keys);
    nfa_free(search.on_text);
    vector_free(&search.pages);
    return status;
}

static int match_literal(struct vocabulary *vocabulary, struct bytes typed, bool exact_case,
                         struct rank_set *set) {
    AUTO_BUFFER struct buffer key = {0};
    AUTO_BUFFER struct buffer composed = {0};
    unicode_fold(typed, &key);
    unicode_compose(typed, &composed);
    struct bytes text = buffer_bytes(&composed);
    struct vocabulary_reader reader = reader_open(vocabulary);
    int status = lookup_word(&reader, buffer_bytes(&key), exact_case ? &text : NULL, set);
    reader_close(&reader);
    return status;
}

int match_term(struct vocabulary *vocabulary, const struct term *term,
               const struct match_rules *rules, const struct cancel *cancel,
               struct term_ranks *ranks) {
    ranks->key = (struct buffer){0};
    rank_set_start(&ranks->all, vocabulary);
    for (size_t cost = 0; cost < ERRORS_MAX; cost++)
        rank_set_start(&ranks->cheaper[cost], vocabulary);
    ranks->is_any_word = pattern_is_any_word(term->pattern);
    if (ranks->is_any_word)
        return 0;
    AUTO_BUFFER struct buffer typed = {0};
    bool is_plain =
        !term->errors && !rules->ignores_accents && pattern_prefix(term->pattern, &typed);
    if (is_plain)
        unicode_fold(buffer_bytes(&typed), &ranks->key);
    int status =
        is_plain ? match_literal(vocabulary, buffer_bytes(&typed), term->exact_case, &ranks->all)
                 : match_pattern(vocabulary, term, rules, cancel, ranks);
    rank_set_finish(&ranks->all, vocabulary);
    return status;
}

void term_ranks_free(struct term_ranks *ranks) {
    buffer_free(&ranks->key);
    rank_set_free(&ranks->all);
    for (size_t cost = 0; cost < ERRORS_MAX; cost++)
        rank_set_free(&ranks->cheaper[cost]);
}

int match_stop_words(struct vocabulary *vocabulary, const struct stop_words *words,
                     struct rank_set *set) {
    int status = 0;
    vector_each (key, &words->keys)
        if (status == 0)
            status = match_literal(vocabulary, bytes_of(*key), false, set);
    return status;
}
