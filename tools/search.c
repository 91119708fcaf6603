#include <unistd.h>

#include "codec/base/file.h"
#include "fs/format/search_job.h"
#include "tools/command.h"
#include "tools/output.h"
#include "tools/place.h"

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
    {ENGINE, "engine", "NAME", "prefer bmh, vector, shiftor, index, wavelet, suffix or decode"},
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

static int run_job(const struct place *place, const char *label,
                   struct search_job_request request) {
    AUTO_BUFFER struct buffer bytes = {0};
    AUTO_BUFFER struct buffer result = {0};
    request.label = label;
    search_job_put(&bytes, &request);
    int status = place_run(place, &search_job, buffer_bytes(&bytes), &result);
    if (status < 0)
        return status;
    return job_take_flag(&(struct job_reader){.rest = buffer_bytes(&result)}) ? 0 : EXIT_NEGATIVE;
}

/* Paths start at the store's root. */
static int search_store(const struct place *store, const char *path,
                        struct search_job_request request) {
    struct place *place;
    int status = place_open_inside(store, path ? path : ".", &place);
    if (status < 0)
        return status;
    status = run_job(place, place_path_in_store(place), request);
    place_close(place);
    return status;
}

/* Paths start with the place as it was typed, so that they can be opened from here. */
static int search_below(struct places *places, const char *start, const char *path,
                        struct search_job_request request) {
    const char *slash = start[strlen(start) - 1] == '/' ? "" : "/";
    AUTO_FREE char *joined = xasprintf("%s%s%s", start, slash, path + strspn(path, "/"));
    struct place *place;
    int status = place_open(places, joined, &place);
    if (status < 0)
        return status;
    status = run_job(place, joined + (strcmp(start, ".") == 0 ? strlen("./") : 0), request);
    place_close(place);
    return status;
}

static int search(const struct invocation *invocation, struct search_job_request request) {
    const char *start = invocation->operands[0];
    const char *path = invocation->operand_count > 2 ? invocation->operands[2] : NULL;
    struct places *places = places_new(invocation->context);
    struct place *place = NULL;
    int status = place_open(places, start, &place);
    if (status == 0 && place_is_whole_store(place))
        status = search_store(place, path, request);
    else if (status == 0 && path)
        status = search_below(places, start, path, request);
    else if (status == 0)
        status = run_job(place, strcmp(start, ".") == 0 ? "" : start, request);
    place_close(place);
    places_free(places);
    return status;
}

/* Shows where the fault is, if it is in the query. */
static int check_query(const char *query, const struct lexfs_options *search_options) {
    AUTO_FREE char *picture = NULL;
    if (lexfs_check_query(query, search_options, &picture) == 0)
        return -EINVAL;
    complain("%s", error_text());
    fputs(picture, stderr);
    return EXIT_TROUBLE;
}

static int check_and_search(const struct invocation *invocation, struct search_job_request request,
                            struct lexfs_options *search_options) {
    const char *engine = option_value(invocation, ENGINE);
    int status = engine ? lexfs_options_set_engine(search_options, engine) : 0;
    if (status < 0)
        return status;
    request.engine = engine ? engine : "";
    const char *path = option_value(invocation, STOP_WORDS);
    AUTO_BUFFER struct buffer stop_words = {0};
    if (path && (status = file_slurp(path, STOP_WORDS_MAX, &stop_words)) < 0)
        return fail_context(status, "cannot load the stop words");
    if (path && (status = lexfs_options_set_stop_words(search_options, buffer_string(&stop_words),
                                                       stop_words.length, path)) < 0)
        return status;
    request.has_stop_words = path;
    request.stop_words = buffer_bytes(&stop_words);
    status = search(invocation, request);
    return status == -EINVAL ? check_query(request.query, search_options) : status;
}

static int run(const struct invocation *invocation) {
    struct search_job_request request = {.query = invocation->operands[1],
                                         .explains = option_value(invocation, EXPLAIN)};
    if (choose_output(invocation, &request.output) < 0)
        return -EINVAL;
    struct lexfs_options *search_options = lexfs_options_new();
    int status = check_and_search(invocation, request, search_options);
    lexfs_options_free(search_options);
    return status;
}

const struct command search_command = {
    .name = "search",
    .operands = "STORE QUERY [PATH]",
    .fewest = 2,
    .most = 3,
    .summary = "Search a store, or a place in one or in a mount",
    .details =
        "Prints path:line:text for each line that a match touches, in PATH or the whole store.\n"
        "STORE may also be a place in a store or in a mount, such as books.lex/hardy or '.'.\n"
        "PATH is then relative to it, and printed paths start with it.\n"
        "Put -- before a query that starts with a dash.\n"
        "Exits with 0 if something matched, 1 if nothing did, and 2 after an error.\n",
    .options = options,
    .run = run};
