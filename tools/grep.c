#include <limits.h>
#include <unistd.h>

#include "codec/base/cpu.h"
#include "fs/format/grep_filter.h"
#include "fs/format/grep_job.h"
#include "fs/format/grep_printer.h"
#include "tools/grep_options.h"
#include "tools/output.h"
#include "tools/place.h"

/* These are checked once, rather than blamed on each PATH. */
static int check_engine_and_rules(const struct grep_request *request) {
    struct lexfs_options *options = lexfs_options_new();
    int status = *request->engine ? lexfs_options_set_engine(options, request->engine) : 0;
    lexfs_options_free(options);
    struct grep_filter *filter = NULL;
    if (status == 0)
        status = grep_filter_open(request->rules, &filter);
    grep_filter_close(filter);
    return status;
}

static bool tell_of_malformed_pattern(const struct grep_request *request) {
    struct lexfs_patterns patterns = grep_request_patterns(request);
    AUTO_FREE char *picture = NULL;
    if (lexfs_check_patterns(&patterns, &picture) == 0)
        return false;
    complain("%s", error_text());
    if (picture)
        fputs(picture, stderr);
    return true;
}

/* ripgrep holds globs against a path from the working directory, if it is below that. */
static const char *path_for_globs(const char *path) {
    AUTO_FREE char *here = *path == '/' ? getcwd(NULL, 0) : NULL;
    const char *start = here ? here : ".";
    size_t length = strcmp(start, "/") == 0 ? 0 : strlen(start);
    if (strncmp(path, start, length) != 0 || (path[length] && path[length] != '/'))
        return path;
    return path + length + (path[length] == '/');
}

static int search_path(struct places *places, struct grep_request *request) {
    if (strcmp(request->path, "-") == 0)
        return fail(EINVAL, "cannot search standard input, but only stores and their mounts");
    struct place *place;
    int status = place_open(places, *request->path ? request->path : ".", &place);
    if (status < 0)
        return status;
    AUTO_BUFFER struct buffer bytes = {0};
    AUTO_BUFFER struct buffer result = {0};
    grep_request_encode(request, &bytes);
    status = place_saved_query(place).queries.length
                 ? fail(EINVAL,
                        "it is part of a search folder; name the directory that holds %s, or "
                        "use `lexfs search`",
                        LEXFS_SEARCH_NAME)
                 : place_run(place, &grep_job, buffer_bytes(&bytes), &result);
    place_close(place);
    if (result.length && grep_totals_decode(buffer_bytes(&result), &request->settings.totals) < 0)
        return -EBADMSG;
    bool is_named = strncmp(error_text(), "cannot search ", strlen("cannot search ")) == 0;
    if (status < 0 && !ferror(stdout) && !is_named)
        return fail_context(status, "cannot search %s", *request->path ? request->path : ".");
    return status;
}

/* Returns whether other PATHs are still worth searching. */
static bool tell_of_failure(const struct grep_options *options, int status) {
    fflush(stdout);
    bool is_unreadable = status == -ENOENT || status == -ENOTDIR || status == -EACCES;
    if (!is_unreadable || !options->hides_unreadable)
        complain("%s", error_text());
    return status != -ERANGE;
}

static bool has_answer(const struct grep_settings *settings) {
    return settings->output == GREP_NOTHING && settings->totals.files;
}

/* Returns the exit code, or a failure to write. */
static int search_paths(struct places *places, const struct grep_options *options,
                        struct grep_request *request) {
    bool has_failed = false;
    for (int i = 0; i < MAX(options->path_count, 1) && !has_answer(&request->settings); i++) {
        request->path = options->path_count ? options->paths[i] : "";
        request->glob_path = path_for_globs(request->path);
        int status = options->path_count && !*request->path
                         ? fail(ENOENT, "cannot search an empty PATH")
                         : search_path(places, request);
        if (status < 0 && ferror(stdout))
            return status;
        has_failed |= status < 0;
        if (status < 0 && !tell_of_failure(options, status))
            break;
    }
    const struct grep_totals *totals = &request->settings.totals;
    if ((has_failed || totals->damaged_files) && !has_answer(&request->settings))
        return EXIT_TROUBLE;
    return totals->files ? 0 : EXIT_NEGATIVE;
}

static int print_summary(const struct grep_totals *totals, double start) {
    AUTO_BUFFER struct buffer summary = {0};
    format_grep_summary(&summary, totals, clock_seconds() - start);
    return write_output(summary.data, summary.length);
}

static bool has_nothing_to_do(const struct grep_request *request) {
    return !request->patterns.length && !(request->settings.flags & GREP_INVERTS) &&
           request->settings.output != GREP_FILES_WITHOUT;
}

static int search(struct lexfs_context *context, const struct grep_options *options) {
    double start = clock_seconds();
    struct grep_request request = {.settings = options->settings,
                                   .patterns = buffer_bytes(&options->patterns),
                                   .rules = buffer_bytes(&options->rules),
                                   .engine = options->engine};
    if (check_engine_and_rules(&request) < 0)
        return -EINVAL;
    if (has_nothing_to_do(&request))
        return EXIT_NEGATIVE;
    if (tell_of_malformed_pattern(&request))
        return EXIT_TROUBLE;
    if (options->flushes_lines)
        setlinebuf(stdout);
    struct places *places = places_new(context);
    int result = search_paths(places, options, &request);
    places_free(places);
    if (result < 0 || request.settings.output != GREP_JSON)
        return result;
    int status = print_summary(&request.settings.totals, start);
    return status < 0 ? status : result;
}

static int run(const struct invocation *invocation) {
    struct grep_options options;
    int status = grep_options_parse(invocation, &options);
    if (status == 0)
        status = search(invocation->context, &options);
    grep_options_free(&options);
    return status;
}

const struct command grep_command = {
    .name = "grep",
    .operands = "PATTERN [PATH]...",
    .fewest = 0,
    .most = INT_MAX,
    .summary = "Find text or an expression, as ripgrep does",
    .details = "A PATH is a store, a place inside one, or a place in a mount; the default is the\n"
               "working directory. With -e or -f, every argument is a PATH.\n"
               "-E, -r, -R, -I and other usual flags of grep and ripgrep are accepted too.\n"
               "Exits with 0 if a line was selected, 1 if none was, and 2 after an error.\n",
    .options = grep_option_rows,
    .is_value = grep_option_is_value,
    .run = run};
