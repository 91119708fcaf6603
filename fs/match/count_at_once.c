#include "fs/match/run.h"
#include "index/search/count.h"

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
    if (request->query_count != 1 || request->scope != ROOT_INODE || request->choose_file ||
        request->caller->privilege != PRIVILEGE_FULL)
        return false;
    struct query *query = NULL;
    struct view *view = NULL;
    bool done = view_acquire(store, &view) == 0 && !view->damaged.count &&
                query_parse_under(request->queries[0], request->options.stop_words,
                                  view->corpus.has_first_word_rule, &query) == 0 &&
                query->phrases.count == 1 && !query_selects_matches(query) &&
                filter_takes_all(&query->filter);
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
