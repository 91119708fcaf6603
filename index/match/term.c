#include "index/match/term.h"

#include "index/match/lookup.h"
#include "index/match/page_matcher.h"
#include "index/match/pattern_pages.h"
#include "index/match/stem.h"

enum {
    TASK_PAGES = 8,    /* that a worker takes at once */
    WORKER_PAGES = 48, /* that are worth another thread */
};

/* One pattern, run over some pages of the vocabulary. */
struct page_search {
    struct vocabulary *vocabulary;
    const struct cancel *cancel;
    struct nfa *on_keys, *on_text;
    const u32_vector *pages;
    struct page_matcher *matchers[WORKERS_MAX];
    pthread_mutex_t lock; /* over the ranks */
    struct term_ranks *ranks;
    unsigned cheaper_sets;
};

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
         status == 0 && i < MIN((task + 1) * TASK_PAGES, search->pages->count); i++) {
        const struct vocabulary_page *page =
            &search->vocabulary->pages.items[search->pages->items[i]];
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

/* With NULL for `pages`, it reads those that could hold a match. */
static int match_pattern(struct vocabulary *vocabulary, const struct term *term,
                         const struct match_rules *rules, const u32_vector *pages,
                         const struct cancel *cancel, struct term_ranks *ranks) {
    struct page_search search = {.vocabulary = vocabulary,
                                 .cancel = cancel,
                                 .lock = PTHREAD_MUTEX_INITIALIZER,
                                 .ranks = ranks,
                                 .cheaper_sets = rules->phrase_errors ? term->errors : 0};
    search.on_keys = nfa_new(term, rules, term->exact_case ? SPELLED_LOWERED : SPELLED_FOLDED);
    search.on_text = term->exact_case ? nfa_new(term, rules, SPELLED_EXACT) : NULL;
    u32_vector chosen =
        pages ? (u32_vector){0} : pages_for_pattern(vocabulary, term, search.on_keys);
    search.pages = pages ? pages : &chosen;
    int status =
        parallel_run(howmany(search.pages->count, TASK_PAGES),
                     parallel_workers(search.pages->count, WORKER_PAGES), search_pages, &search);
    for (size_t i = 0; i < WORKERS_MAX; i++)
        page_matcher_free(search.matchers[i]);
    nfa_free(search.on_keys);
    nfa_free(search.on_text);
    vector_free(&chosen);
    return status;
}

/* Gives 1 if any of its words may have another key than its own. */
static int match_plain_word(struct vocabulary *vocabulary, const struct plain_word *word,
                            const struct match_rules *rules, const struct cancel *cancel,
                            struct rank_set *set) {
    struct vocabulary_reader reader = reader_open(vocabulary);
    int status = lookup_word(&reader, word, set);
    reader_close(&reader);
    if (status < 0 || !*rules->stem_language)
        return status;
    struct stemmed_word stemmed;
    stemmed_word_make(word, rules, &stemmed);
    status = lookup_stem(vocabulary, &stemmed, false, cancel, set);
    stemmed_word_free(&stemmed);
    return status < 0 ? status : 1;
}

static void start_ranks(struct term_ranks *ranks, const struct vocabulary *vocabulary) {
    *ranks = (struct term_ranks){0};
    rank_set_start(&ranks->all, vocabulary);
    for (size_t cost = 0; cost < ERRORS_MAX; cost++)
        rank_set_start(&ranks->cheaper[cost], vocabulary);
}

int match_term(struct vocabulary *vocabulary, const struct term *term,
               const struct match_rules *rules, const struct cancel *cancel,
               struct term_ranks *ranks) {
    start_ranks(ranks, vocabulary);
    ranks->is_any_word = pattern_is_any_word(term->pattern);
    if (ranks->is_any_word)
        return 0;
    /* Errors and accents only add to what the plain word finds. */
    AUTO_PLAIN_WORD struct plain_word word = {0};
    bool is_plain = plain_word_of(term, &word);
    int status = is_plain ? match_plain_word(vocabulary, &word, rules, cancel, &ranks->all) : 0;
    vector_each (rank, &ranks->all.list)
        for (unsigned cost = 0; rules->phrase_errors && cost < term->errors; cost++)
            rank_set_add(&ranks->cheaper[cost], *rank);
    if (status >= 0 && (!is_plain || term->errors || rules->ignores_accents))
        status = match_pattern(vocabulary, term, rules, NULL, cancel, ranks);
    else if (status == 0)
        buffer_append(&ranks->key, word.key.data, word.key.length);
    rank_set_finish(&ranks->all, vocabulary);
    return MIN(status, 0);
}

int match_term_on_pages(struct vocabulary *vocabulary, const struct term *term,
                        const struct match_rules *rules, const u32_vector *pages,
                        const struct cancel *cancel, struct term_ranks *ranks) {
    start_ranks(ranks, vocabulary);
    int status = match_pattern(vocabulary, term, rules, pages, cancel, ranks);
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
    struct vocabulary_reader reader = reader_open(vocabulary);
    int status = 0;
    vector_each (key, &words->keys)
        if (status == 0)
            status = lookup_key(&reader, bytes_of(*key), set);
    reader_close(&reader);
    return status;
}
