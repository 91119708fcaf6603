#include "fs/match/run.h"

#include <assert.h>

#include "fs/match/confirm.h"
#include "fs/match/ranking.h"
#include "fs/search/file_choice.h"

/* In bytes that could be scanned meanwhile. */
#define PROBE_COST_MAX (256 * MIB)

struct run {
    const struct search_request *request;
    struct lexfs_results *results;
    uint64_t limit;
    VECTOR(struct query *) queries; /* the results keep the last that was started */
    struct file_choice choice;
    uint64_t *damaged;
};

static int parse_queries(struct run *run) {
    const struct search_request *request = run->request;
    for (size_t i = 0; i < request->query_count; i++) {
        struct query *query;
        int status = query_parse_under(request->queries[i], request->options.stop_words,
                                       run->results->view->corpus.has_first_word_rule, &query);
        if (status < 0)
            return status;
        vector_push(&run->queries, query);
        if (!filter_takes_all(&query->filter))
            vector_push(&run->choice.filters, &query->filter);
        run->results->follows_clock |= query->filter.follows_clock;
    }
    return 0;
}

static int name_files(const struct run *run, const uint64_t *files, result_vector *named,
                      bool *needs_only_user) {
    int status = scope_name_files(&run->results->view->files, run->request->base,
                                  run->request->caller, files, run->limit, named, needs_only_user);
    keep_chosen_names(&run->choice, named);
    return status;
}

/* Binary files are never searched, so they do not count as lacking a word either. */
static int drop_binary_files(const struct run *run, uint64_t *files) {
    for (uint64_t at = 0; (at = bitmap_next(files, at, run->limit)) < run->limit; at++) {
        const struct inode *file;
        if (view_inode(run->results->view, at, &file) < 0)
            return -EIO;
        if (!file_is_searched(file))
            bitmap_clear(files, at);
    }
    return 0;
}

/* Only the caller's own files are read, since a limit that was reached in another would tell of its
 * text. */
static int run_exact(const struct run *run) {
    struct lexfs_results *results = run->results;
    const struct view *view = results->view;
    const struct cancel *cancel = &run->request->options.cancel;
    results->evaluation.found = bitmap_new(run->limit);
    AUTO_FREE uint64_t *candidates = bitmap_new(run->limit);
    result_vector readable = {0};
    int status = exact_search_new(view, results->query->expression, false, &run->request->options,
                                  results->covered, &results->exact);
    if (status == 0 && run->request->is_probe && results->exact->sieve.cost > PROBE_COST_MAX)
        status = fail(E2BIG, "it would take too long to find out");
    if (status == 0)
        status = exact_candidates(view, results->exact, results->covered, cancel, candidates);
    if (status == 0)
        status = name_files(run, candidates, &readable, NULL);
    if (status == 0)
        status = exact_find_files(
            view, results->exact, &readable, run->request->is_probe, cancel,
            (struct document_sets){.found = results->evaluation.found, .damaged = run->damaged});
    result_vector_free(&readable);
    return status;
}

static int run_words(const struct run *run, bool is_last) {
    struct lexfs_results *results = run->results;
    struct search_options options = run->request->options;
    options.tallies_matches = is_last && run->request->best;
    AUTO_FREE uint64_t *texts = NULL;
    int status = 0;
    if (query_needs_all_documents(results->query)) {
        texts = xmemdup(results->covered, (run->limit / 64 + 1) * sizeof *texts);
        status = drop_binary_files(run, texts);
    }
    if (status == 0)
        status =
            evaluate_query(&results->view->corpus, results->query, &options,
                           texts ? texts : results->covered, run->damaged, &results->evaluation);
    if (status < 0 || !query_selects_matches(results->query))
        return status;
    status = name_files(run, results->evaluation.found, &results->files, NULL);
    if (status == 0)
        status = confirm_files(results, &options.cancel, run->damaged);
    result_vector_free(&results->files);
    return status;
}

static bool has_negation(const struct query *query) {
    vector_each (phrase, &query->phrases)
        if (phrase->is_negated)
            return true;
    return false;
}

/* The files that the query before has found are those that this one covers. */
static void start_query(struct run *run, size_t index) {
    struct lexfs_results *results = run->results;
    free(results->covered);
    results->covered = results->evaluation.found;
    results->evaluation.found = NULL;
    evaluation_free(&results->evaluation);
    exact_search_free(results->exact);
    results->exact = NULL;
    const struct query *query = results->query = run->queries.items[index];
    results->texts = (struct text_choice){.is_exact = query->expression,
                                          .takes_one = query->chooses_lines && has_negation(query)};
}

/* Leaves it NULL if every file is covered, and none needs listing. */
static int list_covered(const struct run *run) {
    struct lexfs_results *results = run->results;
    bool needs_list = !results->query->expression && query_needs_all_documents(results->query);
    if (results->covered ||
        (run->request->scope == ROOT_INODE && choice_takes_all(&run->choice) && !needs_list))
        return 0;
    results->covered = bitmap_new(run->limit);
    return choose_files(&run->choice, run->limit, results->covered);
}

static int run_query(struct run *run, size_t index) {
    struct lexfs_results *results = run->results;
    start_query(run, index);
    int status = list_covered(run);
    if (status == 0)
        status = results->query->expression ? run_exact(run)
                                            : run_words(run, index + 1 == run->queries.count);
    vector_each (file, &results->view->damaged) {
        if (status == 0 && (!results->covered || bitmap_test(results->covered, *file))) {
            bitmap_set(run->damaged, *file);
            bitmap_clear(results->evaluation.found, *file);
        }
    }
    return status;
}

static int name_for_ranking(void *run, const uint64_t *files) {
    struct lexfs_results *results = ((struct run *)run)->results;
    result_vector_free(&results->files);
    return name_files(run, files, &results->files, &results->needs_only_user);
}

static int find_files(struct run *run) {
    const struct search_request *request = run->request;
    struct lexfs_results *results = run->results;
    int status = scope_check_caller(&results->view->files, request->base, request->caller);
    if (status == 0)
        status = parse_queries(run);
    for (size_t i = 0; status == 0 && i < run->queries.count; i++)
        status = run_query(run, i);
    if (status == 0 && request->best) {
        status = rank_files(results, request, (struct file_namer){name_for_ranking, run});
    } else if (status == 0) {
        status =
            name_files(run, results->evaluation.found, &results->files, &results->needs_only_user);
        vector_sort(&results->files, result_compare_paths);
    }
    return status < 0 ? status : name_files(run, run->damaged, &results->damaged, NULL);
}

static int search_view(const struct search_request *request, struct lexfs_results *results) {
    const struct corpus *corpus = &results->view->corpus;
    AUTO_FREE uint64_t *damaged = bitmap_new(corpus->document_limit);
    struct run run = {.request = request,
                      .results = results,
                      .limit = corpus->document_limit,
                      .choice = {.catalog = &results->view->files,
                                 .scope = request->scope,
                                 .scope_path = request->scope_path,
                                 .choose_file = request->choose_file,
                                 .opaque = request->opaque,
                                 .cancel = &request->options.cancel},
                      .damaged = damaged};
    unsigned losses = corpus_start_scan(corpus);
    int status = corpus_confirm_scan(corpus, losses, find_files(&run));
    vector_each (query, &run.queries)
        if (*query != results->query)
            query_free(*query);
    vector_free(&run.queries);
    vector_free(&run.choice.filters);
    return status;
}

int search_store(struct lexfs_store *store, const struct search_request *request,
                 struct lexfs_results **out) {
    assert(request->query_count > 0);
    struct lexfs_results *results = xmalloc(sizeof *results);
    *results = (struct lexfs_results){
        .caller = caller_copy(request->caller), .scope = request->scope, .base = request->base};
    int status = view_acquire(store, &results->view);
    if (status == 0)
        status = search_view(request, results);
    if (status < 0)
        results_free(results);
    else
        *out = results;
    return status;
}
