#include <unistd.h>

#include "codec/base/cpu.h"
#include "fs/format/remarks.h"
#include "fs/format/report_text.h"
#include "tools/command.h"
#include "tools/output.h"

enum { WORDS = FIRST_LONG_ONLY, NEXT, JSON, COLOR, ENGINE, STOP_WORDS, EXPLAIN };

static const struct option_row options[] = {
    {'l', "files-with-matches", NULL, "print only the paths of matching files"},
    {'0', "null", NULL, "with -l, end each path with a NUL"},
    {'c', "count", NULL, "print only the number of matches"},
    {'C', "context", "N", "print N lines before and after each match"},
    {WORDS, "words", NULL, "print the words that matched, most frequent first"},
    {NEXT, "next", NULL, "print the words that follow the matches"},
    {JSON, "json", NULL, "print JSON Lines"},
    {COLOR, "color", "[WHEN]", "colour always, never or auto (on a terminal)"},
    {ENGINE, "engine", "NAME", "prefer bmh, vector, shiftor, index, wavelet or suffix"},
    {STOP_WORDS, "stopwords", "FILE", "take the words that (?s) skips from FILE"},
    {EXPLAIN, "explain", NULL, "tell on standard error how the search ran"},
    {0},
};

static int choose_style(const struct invocation *invocation, struct row_style *style) {
    bool on_terminal = isatty(STDOUT_FILENO);
    const char *when = option_value(invocation, COLOR);
    const char *refusal = getenv("NO_COLOR");
    *style = (struct row_style){.json = option_value(invocation, JSON),
                                .ends_paths_with_nul = option_value(invocation, '0')};
    if (!when || strcmp(when, "auto") == 0)
        style->colours = on_terminal && !(refusal && *refusal);
    else if (!*when || strcmp(when, "always") == 0)
        style->colours = true;
    else if (strcmp(when, "never") != 0)
        return fail(EINVAL, "--color takes always, never or auto, not '%s'", when);
    style->escapes_paths = style->escapes_text = on_terminal || style->colours;
    return 0;
}

static int choose_output(const struct invocation *invocation, struct text_request *output) {
    static const struct {
        int key;
        enum lexfs_report_kind kind;
    } reports[] = {
        {'l', LEXFS_FILES}, {'c', LEXFS_COUNT}, {WORDS, LEXFS_WORDS}, {NEXT, LEXFS_NEXT_WORDS}};
    *output = (struct text_request){.kind = LEXFS_LINES};
    if (choose_style(invocation, &output->style) < 0)
        return -EINVAL;
    for (size_t i = 0; i < COUNT_OF(reports); i++) {
        if (!option_value(invocation, reports[i].key))
            continue;
        if (output->kind != LEXFS_LINES)
            return fail(EINVAL, "choose only one of -l, -c, --words and --next");
        output->kind = reports[i].kind;
    }
    if (output->style.ends_paths_with_nul && output->kind != LEXFS_FILES)
        return fail(EINVAL, "-0 goes with -l");
    const char *context = option_value(invocation, 'C');
    return context ? parse_number(context, "-C", 0, UINT32_MAX, &output->context) : 0;
}

static int print_report(const struct lexfs_results *results, struct text_request output) {
    struct report_text *text = report_text_open(results, output);
    AUTO_BUFFER struct buffer row = {0};
    int status;
    while ((status = report_text_next(text, (struct lexfs_cancel){0}, &row)) > 0 &&
           (status = write_output(row.data, row.length)) == 0)
        row.length = 0;
    report_text_close(text);
    return status;
}

static int print_count(const struct row_style *style, uint64_t count) {
    AUTO_BUFFER struct buffer row = {0};
    format_count(&row, style, count);
    return write_output(row.data, row.length);
}

/* A newline that was typed into a term starts another message. */
static void print_remark(const char *remark) {
    AUTO_FREE char *copy = xstrdup(remark);
    for (char *rest = copy; rest;)
        complain("%s", strsep(&rest, "\n"));
}

static int print_remarks(const struct lexfs_results *results, bool explains, double seconds) {
    fflush(stdout);
    int status = format_suggestions(results, print_remark);
    if (status == 0 && explains) {
        status = format_explanation(results, print_remark);
        complain("time: %.3f ms", seconds * 1000);
    }
    return status;
}

static int search(struct lexfs_store *store, const struct invocation *invocation,
                  const struct lexfs_search_request *request, struct text_request output) {
    double start = clock_seconds();
    int status = lexfs_resolve(store, request->path, &(struct stat){0}, NULL);
    if (status < 0)
        return fail_context(status, "cannot search %s", request->path);
    bool explains = option_value(invocation, EXPLAIN);
    uint64_t count;
    /* With no match, there may be words to suggest, and those take a search. */
    if (output.kind == LEXFS_COUNT && !explains && lexfs_count_at_once(store, request, &count) &&
        count)
        return print_count(&output.style, count);
    struct lexfs_results *results;
    status = lexfs_search(store, request, &results);
    if (status < 0)
        return status == -EINVAL ? status : fail_context(status, "cannot search");
    status = print_report(results, output);
    if (status == 0)
        status = print_remarks(results, explains, clock_seconds() - start);
    if (status == 0 && !lexfs_results_summary(results).files)
        status = EXIT_NEGATIVE;
    lexfs_results_free(results);
    return status;
}

static int open_and_search(const struct invocation *invocation,
                           const struct lexfs_options *search_options, struct text_request output) {
    const char *query = invocation->operands[1];
    struct lexfs_search_request request = {
        .queries = &query,
        .query_count = 1,
        .path = invocation->operand_count > 2 ? invocation->operands[2] : ".",
        .options = search_options};
    struct lexfs_store *store;
    int status = lexfs_open(invocation->context, invocation->operands[0], LEXFS_READ, &store);
    if (status < 0)
        return status;
    status = search(store, invocation, &request, output);
    lexfs_close(store);
    AUTO_FREE char *picture = NULL;
    if (status != -EINVAL || lexfs_check_query(query, search_options, &picture) == 0)
        return status;
    complain("%s", error_text());
    fputs(picture, stderr);
    return EXIT_TROUBLE;
}

static int run(const struct invocation *invocation) {
    struct text_request output;
    if (choose_output(invocation, &output) < 0)
        return -EINVAL;
    const char *engine = option_value(invocation, ENGINE);
    const char *stop_words = option_value(invocation, STOP_WORDS);
    struct lexfs_options *search_options = lexfs_options_new();
    int status = engine ? lexfs_options_set_engine(search_options, engine) : 0;
    if (status == 0 && stop_words)
        status = lexfs_options_load_stop_words(search_options, stop_words);
    if (status == 0)
        status = open_and_search(invocation, search_options, output);
    lexfs_options_free(search_options);
    return status;
}

const struct command search_command = {
    .name = "search",
    .operands = "STORE QUERY [PATH]",
    .fewest = 2,
    .most = 3,
    .summary = "Search a store, with no mount",
    .details =
        "Prints path:line:text for each line that a match touches, in PATH or the whole store.\n"
        "Put -- before a query that starts with a dash.\n"
        "Exits with 0 if something matched, 1 if nothing did, and 2 after an error.\n",
    .options = options,
    .run = run};
