/* Options, and the way from a request to its results. */
#include "codec/base/file.h"
#include "fs/library/settings.h"
#include "fs/match/run.h"
#include "fs/search/skipped.h"
#include "index/query/condition.h"

struct lexfs_options {
    enum engine engine;
    struct stop_words *stop_words; /* NULL for the built-in ones */
};

static const struct lexfs_options *or_defaults(const struct lexfs_options *options) {
    static const struct lexfs_options defaults = {.engine = ENGINE_AUTO};
    return options ? options : &defaults;
}

struct search_options search_options_from(const struct lexfs_options *options,
                                          struct lexfs_cancel cancel) {
    return (struct search_options){.engine = or_defaults(options)->engine,
                                   .stop_words = or_defaults(options)->stop_words,
                                   .cancel = cancel_from(cancel)};
}

struct lexfs_options *lexfs_options_new(void) {
    return xmemdup(or_defaults(NULL), sizeof(struct lexfs_options));
}

void lexfs_options_free(struct lexfs_options *options) {
    if (options)
        stop_words_free(options->stop_words);
    free(options);
}

int lexfs_options_set_engine(struct lexfs_options *options, const char *name) {
    return engine_parse(name, &options->engine);
}

int lexfs_options_set_stop_words(struct lexfs_options *options, const char *text, size_t length,
                                 const char *name) {
    struct stop_words *loaded;
    int status = stop_words_read((struct bytes){(const uint8_t *)text, length}, name, &loaded);
    if (status < 0)
        return status;
    stop_words_free(options->stop_words);
    options->stop_words = loaded;
    return 0;
}

int lexfs_options_load_stop_words(struct lexfs_options *options, const char *path) {
    AUTO_BUFFER struct buffer text = {0};
    int status = file_slurp(path, MIB, &text);
    if (status < 0)
        return fail_context(status, "cannot load the stop words");
    return lexfs_options_set_stop_words(options, buffer_string(&text), text.length, path);
}

int lexfs_check_query(const char *query, const struct lexfs_options *options, char **picture) {
    const struct stop_words *stop_words = or_defaults(options)->stop_words;
    struct query *parsed;
    int status = query_parse(query, stop_words, &parsed);
    if (status == 0) {
        query_free(parsed);
    } else if (picture) {
        struct buffer lines = {0};
        query_point_at_fault(query, stop_words, &lines);
        *picture = buffer_string(&lines);
    }
    return status;
}

static bool needs_several(struct condition condition) {
    size_t needed = 0;
    for (size_t i = 0; i < condition.node->children.count; i++) {
        if (needs_several(child_of(condition, i)))
            return true;
        needed += !holds_without_phrases(child_of(condition, i));
    }
    return type_of(condition) == QUERY_ALL_OF && needed > 1;
}

int lexfs_outline_query(const char *query, const struct lexfs_options *options,
                        struct lexfs_outline *outline) {
    struct query *parsed;
    int status = query_parse(query, or_defaults(options)->stop_words, &parsed);
    if (status < 0)
        return status;
    *outline = (struct lexfs_outline){
        .body = query + parsed->options_length,
        .filters = xstrdup(buffer_string(&parsed->filter_options)),
        .is_exact = parsed->options.is_exact,
        .is_fixed = parsed->options.is_exact && parsed->options.syntax == SYNTAX_FIXED,
        .ignores_case = parsed->options.letter_case == CASE_IGNORED,
        .matches_case = parsed->options.letter_case == CASE_EXACT,
        .chooses_lines = parsed->chooses_lines,
        .takes_any_word = parsed->options.takes_any_word,
        .is_near = parsed->is_near,
        .needs_several = parsed->root && needs_several(condition_of(parsed->root, false))};
    vector_each (phrase, &parsed->phrases)
        vector_each (term, &phrase->terms)
            outline->has_class |= pattern_has_class(term->pattern);
    query_free(parsed);
    return 0;
}

static int check_searchable(struct lexfs_store *store, uint64_t inode) {
    struct stat info;
    int status = lexfs_stat(store, inode, &info);
    return status == 0 && !S_ISDIR(info.st_mode) && !S_ISREG(info.st_mode) ? fail_plain(ENOTDIR)
                                                                           : status;
}

/* Narrows the scope, and lengthens its path. */
static int go_below(struct lexfs_store *store, const char *below, struct search_request *request,
                    char **plain) {
    AUTO_FREE char *names = xstrdup(below);
    for (char *rest = names, *name; (name = strsep(&rest, "/"));) {
        struct stat info;
        int status = strcmp(name, ".") == 0 || strcmp(name, "..") == 0
                         ? fail(EINVAL, "a path below a search's place must have no dots")
                         : lexfs_lookup(store, request->scope, name, &info);
        if (status != 0)
            return status;
        request->scope = info.st_ino;
    }
    AUTO_FREE char *above = *plain;
    request->scope_path = *plain =
        above && *above ? xasprintf("%s/%s", above, below) : xstrdup(below);
    return 0;
}

static int go_to_path(struct lexfs_store *store, const char *path, struct search_request *request,
                      char **plain) {
    struct stat info;
    int status = lexfs_resolve(store, path, &info, plain);
    if (status < 0)
        return status;
    request->scope = info.st_ino;
    request->scope_path = **plain ? *plain : NULL;
    return 0;
}

/* The result borrows `*plain`, which is to be freed. */
static int translate(struct lexfs_store *store, const struct lexfs_search_request *given,
                     struct search_request *request, char **plain) {
    if (!given->query_count)
        return fail(EINVAL, "a search needs a query");
    if (given->path && given->directory)
        return fail(EINVAL, "a search takes a path or a directory, not both");
    uint64_t base = given->directory ? given->directory : ROOT_INODE;
    *request =
        (struct search_request){.queries = given->queries,
                                .query_count = given->query_count,
                                .scope = base,
                                .base = base,
                                .choose_file = given->choose_file,
                                .opaque = given->opaque,
                                .best = given->best,
                                .is_probe = given->is_probe,
                                .caller = given->caller ? given->caller : &store_owner,
                                .options = search_options_from(given->options, given->cancel)};
    int status = given->directory ? check_searchable(store, given->directory) : 0;
    if (given->path)
        status = go_to_path(store, given->path, request, plain);
    return status == 0 && given->below && *given->below
               ? go_below(store, given->below, request, plain)
               : status;
}

int lexfs_search(struct lexfs_store *store, const struct lexfs_search_request *request,
                 struct lexfs_results **results) {
    struct search_request translated;
    AUTO_FREE char *plain = NULL;
    int status = translate(store, request, &translated, &plain);
    return status < 0 ? status : search_store(store, &translated, results);
}

void lexfs_results_free(struct lexfs_results *results) {
    results_free(results);
}

struct lexfs_search_summary lexfs_results_summary(const struct lexfs_results *results) {
    return (struct lexfs_search_summary){.files = results->files.count,
                                         .store_version = results->view->stored.version,
                                         .needs_only_user = results->needs_only_user,
                                         .has_old_rules = results->view->rules.has_first_word_rule,
                                         .follows_clock = results->follows_clock};
}

int lexfs_count_skipped(const struct lexfs_results *results, uint64_t *count) {
    return count_skipped(results, count);
}

bool lexfs_count_at_once(struct lexfs_store *store, const struct lexfs_search_request *request,
                         uint64_t *count) {
    struct search_request translated;
    AUTO_FREE char *plain = NULL;
    return translate(store, request, &translated, &plain) == 0 &&
           count_at_once(store, &translated, count);
}

int lexfs_count(struct lexfs_store *store, const struct lexfs_search_request *request,
                uint64_t *count) {
    if (lexfs_count_at_once(store, request, count))
        return 0;
    struct lexfs_results *results;
    int status = lexfs_search(store, request, &results);
    if (status < 0)
        return status;
    struct lexfs_report *report = lexfs_report_open(results, LEXFS_COUNT, 0);
    struct lexfs_row row;
    status = lexfs_report_next(report, request->cancel, &row);
    if (status > 0)
        *count = row.count;
    lexfs_report_close(report);
    lexfs_results_free(results);
    return status < 0 ? status : 0;
}
