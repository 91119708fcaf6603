#include <inttypes.h>
#include <unistd.h>

#include "codec/base/cpu.h"

#include "fs/catalog/path.h"
#include "fs/report/explain.h"
#include "fs/report/report.h"
#include "tools/command.h"
#include "tools/output.h"
#include "tools/print_lines.h"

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

static int choose_style(const struct invocation *invocation, struct print_style *style) {
    bool on_terminal = isatty(STDOUT_FILENO);
    const char *when = option_value(invocation, COLOR);
    const char *refusal = getenv("NO_COLOR");
    *style = (struct print_style){.json = option_value(invocation, JSON),
                                  .path_ending = option_value(invocation, '0') ? 0 : '\n'};
    if (!when || strcmp(when, "auto") == 0)
        style->colours = on_terminal && !(refusal && *refusal);
    else if (!*when || strcmp(when, "always") == 0)
        style->colours = true;
    else if (strcmp(when, "never") != 0)
        return fail(EINVAL, "--color takes always, never or auto, not '%s'", when);
    style->escapes = on_terminal || style->colours;

    int outputs = 0;
    for (const int *key = (const int[]){'l', 'c', WORDS, NEXT, 0}; *key; key++)
        outputs += option_value(invocation, *key) != NULL;
    if (outputs > 1)
        return fail(EINVAL, "choose only one of -l, -c, --words and --next");
    if (!style->path_ending && !option_value(invocation, 'l'))
        return fail(EINVAL, "-0 goes with -l");
    const char *context = option_value(invocation, 'C');
    return context ? parse_number(context, "-C", 0, UINT32_MAX, &style->context) : 0;
}

/* A row is a count, and perhaps a tab and a word, in which nothing needs escaping. */
static int print_row(struct buffer *row, bool json) {
    if (!json || !row->length)
        return write_output(row->data, row->length);
    row->length--;
    const char *text = buffer_string(row);
    const char *tab = strchr(text, '\t');
    if (tab)
        printf("{\"count\":%.*s,\"word\":\"%s\"}\n", (int)(tab - text), text, tab + 1);
    else
        printf("{\"count\":%s}\n", text);
    return 0;
}

static int print_report(struct report *report, bool json) {
    AUTO_BUFFER struct buffer row = {0};
    int status;
    do {
        row.length = 0;
        status = report->more(report, NULL, &row);
        int written = print_row(&row, json);
        status = written < 0 ? written : status;
    } while (status > 0);
    report->close(report);
    return status;
}

static int print_results(const struct invocation *invocation, const struct results *results,
                         struct print_style style) {
    if (option_value(invocation, 'l'))
        return print_paths(results, style);
    if (option_value(invocation, 'c'))
        return print_report(report_count(results), style.json);
    if (option_value(invocation, WORDS))
        return print_report(report_words(results), style.json);
    if (option_value(invocation, NEXT))
        return print_report(report_next_words(results), style.json);
    return print_lines(results, style);
}

static int print_remarks(const struct results *results, bool explains, double seconds) {
    AUTO_BUFFER struct buffer remarks = {0};
    int status = suggest_words(results, &remarks);
    if (status == 0 && explains) {
        status = explain_search(results, &remarks);
        buffer_printf(&remarks, "time: %.3f ms\n", seconds * 1000);
    }
    fflush(stdout);
    char *rest = buffer_string(&remarks);
    for (const char *line; *(line = strsep(&rest, "\n")) && rest;)
        complain("%s", line);
    return status;
}

static int search(struct lexfs_store *store, const struct invocation *invocation,
                  struct search_request request, struct print_style style) {
    double start = clock_seconds();
    const char *path = invocation->operand_count > 2 ? invocation->operands[2] : ".";
    const struct inode *scope;
    AUTO_BUFFER struct buffer plain = {0};
    int status = path_follow(&store->catalog, path, &scope, &plain);
    if (status < 0)
        return fail_context(status, "cannot search %s", path);
    request.scope = scope->attributes.number;
    request.scope_path = plain.length ? buffer_string(&plain) : NULL;
    uint64_t count;
    if (option_value(invocation, 'c') && !option_value(invocation, EXPLAIN) &&
        count_at_once(store, &request, &count) && count) {
        printf(style.json ? "{\"count\":%" PRIu64 "}\n" : "%" PRIu64 "\n", count);
        return 0;
    }
    struct results *results;
    status = search_store(store, &request, &results);
    if (status < 0)
        return status == -EINVAL ? status : fail_context(status, "cannot search");
    status = print_results(invocation, results, style);
    if (status == 0)
        status = print_remarks(results, option_value(invocation, EXPLAIN), clock_seconds() - start);
    if (status == 0 && !results->files.count)
        status = EXIT_NEGATIVE;
    results_free(results);
    return status;
}

static int open_and_search(const struct invocation *invocation, struct search_request *request,
                           struct print_style style) {
    struct lexfs_store *store;
    int status = lexfs_open(invocation->context, invocation->operands[0], LEXFS_READ, &store);
    if (status < 0)
        return status;
    status = search(store, invocation, *request, style);
    lexfs_close(store);
    AUTO_BUFFER struct buffer pointer = {0};
    if (status == -EINVAL)
        query_point_at_fault(request->queries[0], request->options.stop_words, &pointer);
    if (!pointer.length)
        return status;
    complain("%s", error_text());
    fputs(buffer_string(&pointer), stderr);
    return EXIT_TROUBLE;
}

static int run(const struct invocation *invocation) {
    struct search_request request = {.queries = (const char *[]){invocation->operands[1]},
                                     .query_count = 1,
                                     .base = ROOT_INODE,
                                     .caller = &store_owner};
    struct print_style style;
    const char *engine = option_value(invocation, ENGINE);
    if (choose_style(invocation, &style) < 0 ||
        (engine && engine_parse(engine, &request.options.engine) < 0))
        return -EINVAL;
    const char *list = option_value(invocation, STOP_WORDS);
    struct stop_words *stop_words = NULL;
    int status = list ? stop_words_load(list, &stop_words) : 0;
    request.options.stop_words = stop_words;
    if (status == 0)
        status = open_and_search(invocation, &request, style);
    stop_words_free(stop_words);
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
