#include "fs/report/suggest.h"

#include "fs/report/word_list.h"
#include "index/match/near_pages.h"

enum { SUGGESTIONS = 5, WORDS_CORRECTED = 3 };

/* Gives 1 if the rank stands in one of the files whose words are known. */
static int is_known(const struct corpus *corpus, const struct suggesting *suggesting,
                    uint32_t rank) {
    if (!suggesting->within)
        return 1;
    struct rank_set tokens;
    rank_set_start(&tokens, corpus->vocabulary);
    rank_set_add(&tokens, rank);
    rank_set_finish(&tokens, corpus->vocabulary);
    struct plan *plan = plan_for_tokens(corpus, tokens, ENGINE_AUTO, suggesting->within);
    uint64_t limit = corpus->document_limit;
    AUTO_FREE uint64_t *found = bitmap_new(limit);
    AUTO_FREE uint64_t *damaged = bitmap_new(limit);
    int status = find_documents(
        plan,
        (struct document_sets){.within = suggesting->within, .found = found, .damaged = damaged},
        &suggesting->cancel);
    plan_free(plan);
    return status < 0 ? status : bitmap_next(found, 0, limit) < limit;
}

/* Gives 1 and the lowest known member of the set from `*rank` on. Low ranks are frequent words. */
static int next_known(const struct corpus *corpus, const struct suggesting *suggesting,
                      const struct rank_set *set, uint32_t *rank) {
    for (; (*rank = rank_set_next(set, *rank)) < set->limit; ++*rank) {
        int status = is_known(corpus, suggesting, *rank);
        if (status != 0)
            return status;
    }
    return 0;
}

static int list_known(const struct corpus *corpus, const struct suggesting *suggesting,
                      const struct rank_set *set, word_list *words) {
    struct vocabulary_reader reader = reader_open(corpus->vocabulary);
    int status = 0;
    for (uint32_t rank = 0; status == 0 && words->count < SUGGESTIONS &&
                            (status = next_known(corpus, suggesting, set, &rank)) > 0;
         rank++)
        status = word_list_add_rank(words, &reader, rank);
    reader_close(&reader);
    return status;
}

/* Goes no further through the vocabulary than it takes to find some. */
static int list_matching(const struct corpus *corpus, const struct suggesting *suggesting,
                         const struct term *term, const struct match_rules *rules,
                         word_list *words) {
    struct near_pages pages;
    near_pages_open(&pages, corpus->vocabulary, term, rules);
    int status = 0;
    while (status == 0 && !words->count && near_pages_next(&pages)) {
        struct term_ranks near;
        status = match_term_on_pages(corpus->vocabulary, term, rules, &pages.batch,
                                     &suggesting->cancel, &near);
        if (status == 0 && near.all.count)
            status = list_known(corpus, suggesting, &near.all, words);
        term_ranks_free(&near);
    }
    near_pages_close(&pages);
    return status;
}

/* Lists words with the fewest errors. Two letters swapped count as two errors. */
static int list_near_words(const struct corpus *corpus, const struct suggesting *suggesting,
                           struct term term, word_list *words) {
    const struct match_rules rules = {
        .ignores_accents = true, .extra = 1, .missing = 1, .replaced = 1};
    size_t most_errors = MIN(pattern_size(term.pattern) / 2, 2);
    term.exact_case = false;
    int status = 0;
    for (term.errors = 0; status == 0 && !words->count && term.errors <= most_errors; term.errors++)
        status = list_matching(corpus, suggesting, &term, &rules, words);
    return status;
}

/* Gives 1 if it is. */
static int is_missing_plain_word(const struct plan *plan, size_t index,
                                 const struct suggesting *suggesting) {
    const struct term *term = &plan->phrase->terms.items[index];
    AUTO_BUFFER struct buffer text = {0};
    if (term->errors || !pattern_prefix(term->pattern, &text))
        return 0;
    int status = next_known(plan->corpus, suggesting, &plan->terms[index].all, &(uint32_t){0});
    if (status == 0)
        status =
            next_known(plan->corpus, suggesting, &plan->broken_words[index].joints, &(uint32_t){0});
    return status < 0 ? status : !status;
}

static int suggest_for(const struct plan *plan, size_t index, const struct suggesting *suggesting) {
    const struct term *term = &plan->phrase->terms.items[index];
    word_list words = {0};
    int status = list_near_words(plan->corpus, suggesting, *term, &words);
    suggesting->listener(suggesting->opaque,
                         &(struct lexfs_term){.spelling = term->spelling,
                                              .words = (const char *const *)words.items,
                                              .word_count = words.count});
    word_list_free(&words);
    return status;
}

int suggest_words(const struct lexfs_results *results, const struct suggesting *suggesting) {
    size_t corrected = 0;
    vector_each (plan, &results->evaluation.plans) {
        for (size_t i = 0; i < (*plan)->term_count && corrected < WORDS_CORRECTED; i++) {
            int status = is_missing_plain_word(*plan, i, suggesting);
            corrected += status > 0;
            if (status < 0 || (status > 0 && (status = suggest_for(*plan, i, suggesting)) < 0))
                return status;
        }
    }
    return 0;
}
