#include "tools/search_flags.h"

#include <unistd.h>

enum {
    WORDS = SEARCH_STOP_WORDS + 1,
    NEXT,
    FILES,
    MATCHES,
    BEST,
    JSON,
    VIMGREP,
    FULL_LINES,
    COLOR,
    EXPLAIN
};

const struct option_row search_flag_rows[] = {
    {'i', "ignore-case", NULL, "ignore case, as (?i) does"},
    {'F', "fixed-strings", NULL, "find the query as it is typed, as (?F) does"},
    {'g', "glob", "GLOB", "choose files as ripgrep does; may be given several times"},
    {'l', "files-with-matches", NULL, "print only the paths of matching files"},
    {'0', "null", NULL, "with -l, end each path with a NUL"},
    {BEST, "best", "N", "print the best N files, with their scores and best lines"},
    {'c', "count", NULL, "print only the number of matches"},
    {FILES, "files", NULL, "print that number for each file, the largest first"},
    {MATCHES, "matches", NULL, "print each distinct match, most frequent first"},
    {WORDS, "words", NULL, "print the words that matched, most frequent first"},
    {NEXT, "next", NULL, "print the words that follow the matches"},
    {'A', "after-context", "N", "print N lines after each match"},
    {'B', "before-context", "N", "print N lines before each match"},
    {'C', "context", "N", "print N lines before and after each match"},
    {'n', "line-number", NULL, "print line numbers, which is the default"},
    {FULL_LINES, "full-lines", NULL, "cut no line, however long"},
    {VIMGREP, "vimgrep", NULL, "print path:line:column:text for each match"},
    {JSON, "json", NULL, "print JSON Lines"},
    {COLOR, "color", "[WHEN]", "colour always, never or auto (on a terminal)"},
    {SEARCH_ENGINE, "engine", "NAME",
     "prefer bmh, vector, shiftor, index, wavelet, suffix or decode"},
    {SEARCH_STOP_WORDS, "stopwords", "FILE", "take the words that (?s) skips from FILE"},
    {EXPLAIN, "explain", NULL, "tell on standard error how the search ran"},
    /* Abbreviations of --files-with-matches, which other options now start with too. */
    {'l', "f", NULL, NULL},
    {'l', "fi", NULL, NULL},
    {'l', "fil", NULL, NULL},
    {'l', "file", NULL, NULL},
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

static int choose_report(const struct invocation *invocation, enum lexfs_report_kind *kind) {
    static const struct {
        int key;
        enum lexfs_report_kind kind;
    } reports[] = {{'l', LEXFS_FILES},   {'c', LEXFS_COUNT},       {FILES, LEXFS_FILE_COUNTS},
                   {WORDS, LEXFS_WORDS}, {NEXT, LEXFS_NEXT_WORDS}, {MATCHES, LEXFS_MATCH_TEXTS}};
    *kind = LEXFS_LINES;
    for (size_t i = 0; i < COUNT_OF(reports); i++) {
        if (!option_value(invocation, reports[i].key))
            continue;
        if (*kind != LEXFS_LINES)
            return fail(EINVAL,
                        "choose only one of -l, -c, --files, --matches, --words and --next");
        *kind = reports[i].kind;
    }
    return 0;
}

/* Leaves the number alone if the flag is not given. */
static int take_number(const struct invocation *invocation, int key, const char *flag,
                       uint64_t lowest, uint64_t *number) {
    const char *value = option_value(invocation, key);
    return value ? parse_number(value, flag, lowest, UINT32_MAX, number) : 0;
}

static int choose_context(const struct invocation *invocation, struct lexfs_lines_request *lines) {
    if (take_number(invocation, 'C', "-C", 0, &lines->before) < 0)
        return -EINVAL;
    lines->after = lines->before;
    return take_number(invocation, 'A', "-A", 0, &lines->after) < 0
               ? -EINVAL
               : take_number(invocation, 'B', "-B", 0, &lines->before);
}

static int check_together(const struct search_job_request *request) {
    const struct text_request *output = &request->output;
    bool gives_lines = output->kind == LEXFS_LINES;
    if (output->style.ends_paths_with_nul && output->kind != LEXFS_FILES)
        return fail(EINVAL, "-0 goes with -l");
    if (request->best && !gives_lines && output->kind != LEXFS_FILES)
        return fail(EINVAL, "--best goes with -l, or with no other report");
    if (request->best && (output->lines.before || output->lines.after))
        return fail(EINVAL, "--best prints one line of each file, so it goes with no context");
    if (output->lines.per_match &&
        (!gives_lines || request->best || output->style.json || output->lines.are_whole))
        return fail(EINVAL, "--vimgrep goes with no other report, nor with --json or --full-lines");
    return 0;
}

/* Options may stand in several groups, but no space may come between them. */
static char *query_with_flags(const struct invocation *invocation) {
    const char *query = invocation->operands[1];
    bool ignores_case = option_value(invocation, 'i');
    if (option_value(invocation, 'F'))
        return xasprintf("(?%sF)%s", ignores_case ? "i," : "", query);
    return ignores_case ? xasprintf("(?i)%s", query + strspn(query, " ")) : xstrdup(query);
}

static int take_globs(const struct invocation *invocation, struct buffer *rules) {
    vector_each (option, &invocation->options) {
        if (option->key == 'g') {
            buffer_push(rules, RULE_GLOB);
            buffer_append(rules, option->value, strlen(option->value) + 1);
        }
    }
    struct grep_filter *filter = NULL;
    int status = grep_filter_open(buffer_bytes(rules), &filter);
    grep_filter_close(filter);
    return status;
}

/* A line that was chosen as a whole is a record, which is of no use to a program in part. */
static bool gives_records(const struct search_job_request *request) {
    struct lexfs_outline outline = {0};
    if (request->output.style.json)
        lexfs_outline_query(request->query, NULL, &outline);
    free(outline.filters);
    return outline.chooses_lines;
}

int search_flags_parse(const struct invocation *invocation, struct search_flags *flags) {
    *flags = (struct search_flags){.query = query_with_flags(invocation)};
    struct search_job_request *request = &flags->request;
    request->query = flags->query;
    request->explains = option_value(invocation, EXPLAIN);
    request->is_for_terminal = isatty(STDOUT_FILENO);
    struct text_request *output = &request->output;
    if (choose_style(invocation, &output->style) < 0 ||
        choose_report(invocation, &output->kind) < 0 ||
        choose_context(invocation, &output->lines) < 0 ||
        take_number(invocation, BEST, "--best", 1, &request->best) < 0 ||
        take_globs(invocation, &flags->globs) < 0)
        return -EINVAL;
    request->globs = buffer_bytes(&flags->globs);
    output->lines.are_whole = option_value(invocation, FULL_LINES);
    output->lines.per_match = option_value(invocation, VIMGREP);
    if (check_together(request) < 0)
        return -EINVAL;
    output->lines.are_whole |= gives_records(request);
    return 0;
}

void search_flags_free(struct search_flags *flags) {
    free(flags->query);
    buffer_free(&flags->globs);
}
