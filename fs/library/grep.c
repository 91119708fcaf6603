/* Exact search, from a request to its rows. */
#include "fs/public/grep.h"

#include "codec/text/fault.h"
#include "fs/grep/chosen_files.h"
#include "fs/grep/grep_lines.h"
#include "fs/library/settings.h"
#include "fs/report/explain.h"

struct lexfs_grep {
    struct expression *expression;
    struct lexfs_results *results;
    struct grep_lines lines;
    int failure;
};

static struct expression_rules rules_of(const struct lexfs_patterns *patterns) {
    struct expression_rules rules = {.whole_words = patterns->whole_words,
                                     .whole_lines = patterns->whole_lines,
                                     .hides_returns = patterns->hides_returns};
    if (patterns->syntax != LEXFS_PERL)
        rules.syntax = patterns->syntax == LEXFS_FIXED ? SYNTAX_FIXED : SYNTAX_BASIC;
    if (patterns->letter_case != LEXFS_CASE_EXACT)
        rules.letter_case =
            patterns->letter_case == LEXFS_CASE_IGNORED ? IGNORE_CASE : IGNORE_CASE_IF_ALL_LOWER;
    return rules;
}

static int compile(const struct lexfs_patterns *patterns, struct expression **expression,
                   char **picture) {
    struct bytes text = {(const uint8_t *)patterns->text, patterns->length};
    struct pattern_fault fault = {0};
    if (expression_new(text, rules_of(patterns), expression, &fault) == 0)
        return 0;
    AUTO_BUFFER struct buffer pattern = fault.pattern;
    if (picture) {
        struct buffer lines = {0};
        point_at_fault(buffer_bytes(&pattern), fault.offset, &lines);
        *picture = buffer_string(&lines);
    }
    AUTO_FREE char *reason = xstrdup(error_text());
    AUTO_FREE char *which = fault.number > 1 ? xasprintf(" %zu", fault.number) : xstrdup("");
    return fail(EINVAL, "malformed pattern%s: %s (at character %zu)", which, reason,
                character_number(buffer_bytes(&pattern), fault.offset));
}

int lexfs_check_patterns(const struct lexfs_patterns *patterns, char **picture) {
    struct expression *expression = NULL;
    int status = compile(patterns, &expression, picture);
    expression_free(expression);
    return status;
}

static int choose_files(struct lexfs_store *store, struct lexfs_grep_request request,
                        struct lexfs_grep *grep) {
    int status = view_acquire(store, &grep->results->view);
    if (status < 0)
        return status;
    request.caller = request.caller ? request.caller : &store_owner;
    struct search_options options = search_options_from(request.options, request.cancel);
    const struct corpus *corpus = &grep->results->view->corpus;
    unsigned losses = corpus_start_scan(corpus);
    return corpus_confirm_scan(
        corpus, losses, choose_grep_files(&request, grep->expression, &options, grep->results));
}

static void free_grep(struct lexfs_grep *grep) {
    results_free(grep->results);
    expression_free(grep->expression);
    free(grep);
}

int lexfs_grep_open(struct lexfs_store *store, const struct lexfs_grep_request *request,
                    struct lexfs_grep **out) {
    struct lexfs_grep *grep = xcalloc(1, sizeof *grep);
    grep->results = xcalloc(1, sizeof *grep->results);
    int status = compile(&request->patterns, &grep->expression, NULL);
    if (status == 0)
        status = choose_files(store, *request, grep);
    if (status < 0) {
        free_grep(grep);
        return status;
    }
    grep_lines_open(&grep->lines, grep->results, request);
    *out = grep;
    return 0;
}

void lexfs_grep_close(struct lexfs_grep *grep) {
    if (!grep)
        return;
    grep_lines_close(&grep->lines);
    free_grep(grep);
}

static int note_outcome(struct lexfs_grep *grep, int status) {
    grep->failure = MIN(status, 0);
    return status;
}

int lexfs_grep_next(struct lexfs_grep *grep, struct lexfs_cancel cancel,
                    struct lexfs_grep_row *row) {
    if (grep->failure)
        return fail_plain(-grep->failure);
    struct cancel translated = cancel_from(cancel);
    return note_outcome(grep, grep_lines_next(&grep->lines, &translated, row));
}

int lexfs_grep_next_match(struct lexfs_grep *grep, struct lexfs_cancel cancel,
                          struct lexfs_span *match) {
    if (grep->failure)
        return fail_plain(-grep->failure);
    struct cancel translated = cancel_from(cancel);
    return note_outcome(grep, grep_lines_next_match(&grep->lines, &translated, match));
}

int lexfs_grep_explain(const struct lexfs_grep *grep, struct lexfs_explain_listener listener) {
    return explain_exact(grep->results->exact, listener);
}
