#include "fs/search/results.h"

#include <assert.h>

#include "codec/text/content.h"
#include "index/search/count.h"

enum { NAMES_SHOWN = 10 };

/* Binary files are never searched, so they do not count as lacking a word either. */
static int drop_binary_files(const struct view *view, uint64_t *files) {
    uint64_t limit = view->corpus.document_limit;
    for (uint64_t number = 0; (number = bitmap_next(files, number, limit)) < limit; number++) {
        const struct inode *file;
        if (view_inode(view, number, &file) < 0)
            return -EIO;
        if (!file_is_searched(file))
            bitmap_clear(files, number);
    }
    return 0;
}

/* Leaves `*within` NULL if every file is a candidate and none needs naming. */
static int list_candidates(const struct search_request *request,
                           const struct lexfs_results *results, uint64_t **within) {
    bool needs_candidates =
        !results->query->expression && query_needs_all_documents(results->query);
    uint64_t limit = results->view->corpus.document_limit;
    int status = 0;
    if (!*within && (request->scope != ROOT_INODE || needs_candidates)) {
        *within = bitmap_new(limit);
        status = scope_files(&results->view->files, request->scope, limit, *within);
    }
    return status == 0 && needs_candidates ? drop_binary_files(results->view, *within) : status;
}

/* Only the caller's own files are read, since a limit that was reached in another would tell of its
 * text. */
static int run_exact(const struct search_request *request, const uint64_t *within,
                     uint64_t *damaged, struct lexfs_results *results) {
    const struct view *view = results->view;
    const struct cancel *cancel = &request->options.cancel;
    uint64_t limit = view->corpus.document_limit;
    results->evaluation.found = bitmap_new(limit);
    AUTO_FREE uint64_t *candidates = bitmap_new(limit);
    result_vector readable = {0};
    int status = exact_search_new(view, results->query->expression, false, &request->options,
                                  within, &results->exact);
    if (status == 0)
        status = exact_candidates(view, results->exact, within, cancel, candidates);
    if (status == 0)
        status = scope_name_files(&view->files, request->base, request->caller, candidates, limit,
                                  &readable, NULL);
    if (status == 0)
        status = exact_find_files(
            view, results->exact, &readable, cancel,
            (struct document_sets){.found = results->evaluation.found, .damaged = damaged});
    result_vector_free(&readable);
    return status;
}

static int run_query(const struct search_request *request, const char *text, uint64_t *damaged,
                     struct lexfs_results *results) {
    AUTO_FREE uint64_t *within = results->evaluation.found;
    results->evaluation.found = NULL;
    evaluation_free(&results->evaluation);
    exact_search_free(results->exact);
    results->exact = NULL;
    query_free(results->query);
    results->query = NULL;
    int status = query_parse_under(text, request->options.stop_words,
                                   results->view->corpus.has_first_word_rule, &results->query);
    results->texts.is_exact = status == 0 && results->query->expression;
    if (status == 0)
        status = list_candidates(request, results, &within);
    if (status == 0 && results->query->expression)
        status = run_exact(request, within, damaged, results);
    else if (status == 0)
        status = evaluate_query(&results->view->corpus, results->query, &request->options, within,
                                damaged, &results->evaluation);
    vector_each (file, &results->view->damaged) {
        if (status == 0 && (!within || bitmap_test(within, *file))) {
            bitmap_set(damaged, *file);
            bitmap_clear(results->evaluation.found, *file);
        }
    }
    return status;
}

/* A file in the scope may have other names outside it. */
static void keep_names_under(result_vector *files, const char *path) {
    size_t length = strlen(path);
    size_t kept = 0;
    vector_each (file, files) {
        if (strncmp(file->path, path, length) == 0 &&
            (!file->path[length] || file->path[length] == '/'))
            files->items[kept++] = *file;
        else
            free(file->path);
    }
    files->count = kept;
}

static int find_files(const struct search_request *request, struct lexfs_results *results) {
    uint64_t limit = results->view->corpus.document_limit;
    AUTO_FREE uint64_t *damaged = bitmap_new(limit);
    int status = scope_check_caller(&results->view->files, request->base, request->caller);
    for (size_t i = 0; status == 0 && i < request->query_count; i++)
        status = run_query(request, request->queries[i], damaged, results);
    if (status < 0)
        return status;
    const struct catalog *catalog = &results->view->files;
    status = scope_name_files(catalog, request->base, request->caller, results->evaluation.found,
                              limit, &results->files, &results->needs_only_user);
    if (status == 0)
        status = scope_name_files(catalog, request->base, request->caller, damaged, limit,
                                  &results->damaged, NULL);
    if (request->scope_path) {
        keep_names_under(&results->files, request->scope_path);
        keep_names_under(&results->damaged, request->scope_path);
    }
    vector_sort(&results->files, result_compare_paths);
    return status;
}

int search_store(struct lexfs_store *store, const struct search_request *request,
                 struct lexfs_results **out) {
    assert(request->query_count > 0);
    struct lexfs_results *results = xcalloc(1, sizeof *results);
    int status = view_acquire(store, &results->view);
    if (status == 0) {
        unsigned losses = corpus_start_scan(&results->view->corpus);
        status = corpus_confirm_scan(&results->view->corpus, losses, find_files(request, results));
    }
    if (status < 0)
        results_free(results);
    else
        *out = results;
    return status;
}

void results_free(struct lexfs_results *results) {
    if (!results)
        return;
    result_vector_free(&results->files);
    result_vector_free(&results->damaged);
    exact_search_free(results->exact);
    evaluation_free(&results->evaluation);
    query_free(results->query);
    view_release(results->view);
    free(results);
}

int results_blame_long_line(const char *names) {
    return fail(
        EIO,
        "the results are incomplete, because of a line over the limit of %d MiB, or damage, in: %s",
        LEXFS_LINE_MIB, names);
}

int results_check_complete(const struct lexfs_results *results) {
    size_t count = results->damaged.count;
    if (!count)
        return 0;
    AUTO_BUFFER struct buffer names = {0};
    for (size_t i = 0; i < MIN(count, NAMES_SHOWN); i++)
        buffer_printf(&names, "%s%s", i ? ", " : "", result_name(&results->damaged.items[i]));
    if (count > NAMES_SHOWN)
        buffer_printf(&names, " and %zu more", count - NAMES_SHOWN);
    if (results_have_long_line(results))
        return results_blame_long_line(buffer_string(&names));
    return fail(EIO, "the results are incomplete, because of damaged files: %s; see `lexfs check`",
                buffer_string(&names));
}

/* An index would count a place once for each text that has it. */
static int64_t count_names(const struct corpus *corpus, uint64_t document) {
    const struct inode *file;
    if (view_inode((const struct view *)corpus, document, &file) < 0 ||
        texts_to_search(file, (struct text_choice){0}).count > 1 ||
        inode_layer(file, LAYER_VISIBLE))
        return -1;
    return file->attributes.links;
}

/* Any failure is left for the search to meet and report. */
bool count_at_once(struct lexfs_store *store, const struct search_request *request,
                   uint64_t *count) {
    if (request->query_count != 1 || request->scope != ROOT_INODE ||
        request->caller->privilege != PRIVILEGE_FULL)
        return false;
    struct query *query = NULL;
    struct view *view = NULL;
    bool done = view_acquire(store, &view) == 0 && !view->damaged.count &&
                query_parse_under(request->queries[0], request->options.stop_words,
                                  view->corpus.has_first_word_rule, &query) == 0 &&
                query->phrases.count == 1;
    if (done) {
        unsigned losses = corpus_start_scan(&view->corpus);
        done = count_by_indexes(&view->corpus, query->phrases.items, request->options.engine,
                                count_names, count) &&
               corpus_confirm_scan(&view->corpus, losses, 0) == 0;
    }
    view_release(view);
    query_free(query);
    return done;
}
