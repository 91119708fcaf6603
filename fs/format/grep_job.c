#include "fs/format/grep_job.h"

#include "codec/base/cpu.h"
#include "fs/format/grep_filter.h"
#include "fs/format/grep_printer.h"
#include "fs/format/remarks.h"

/* A line's matches are printed in steps of about this many bytes. */
enum { STEP_BYTES = 32 * 1024 };

enum stage { BETWEEN_FILES, IN_FILE, IN_LINE, FINISHED };

struct search {
    const struct job_place *place;
    struct grep_request request;
    struct lexfs_options *options; /* if the request names an engine */
    struct grep_filter *filter;
    char *prefix, *glob_prefix; /* for the paths of files below a directory */
    struct lexfs_grep *grep;    /* NULL if the filter refused the PATH itself */
    const struct grep_printer *printer;
    struct grep_page page;
    enum stage stage;
    uint64_t matches_wanted; /* of the latest line */
    double start;
    int failure; /* is held back, with its message, until the line that it broke has been printed */
    char *message;
};

static const struct grep_printer *printer_for(enum grep_output output) {
    if (output == GREP_LINES || output == GREP_JSON)
        return output == GREP_JSON ? &grep_json_printer : &grep_line_printer;
    bool counts = output == GREP_LINE_COUNTS || output == GREP_MATCH_COUNTS;
    return counts ? &grep_count_printer : &grep_path_printer;
}

static char *as_prefix(const char *path) {
    return xasprintf("%s%s", path, *path && path[strlen(path) - 1] != '/' ? "/" : "");
}

static bool wants_file(void *opaque, const char *path) {
    const struct search *search = opaque;
    return grep_filter_takes_file(search->filter, search->glob_prefix, path);
}

/* Asks the engine for no more than will be printed. */
static void choose_work(const struct grep_settings *settings, struct lexfs_grep_request *request) {
    enum grep_output output = settings->output;
    request->most_lines = settings->most_lines;
    if (output == GREP_LINES || output == GREP_JSON) {
        request->needs_offsets = output == GREP_JSON || settings->flags & GREP_OFFSETS;
        request->before = settings->before;
        request->after = settings->after;
    } else if (output == GREP_LINE_COUNTS || output == GREP_MATCH_COUNTS) {
        request->only_counts = output == GREP_LINE_COUNTS;
        request->lists_all_files = settings->flags & GREP_ZERO_COUNTS;
    } else {
        request->only_counts = true;
        request->lists_all_files = output == GREP_FILES_WITHOUT;
        request->most_lines = 1;
    }
}

static int open_engine(struct search *search, struct lexfs_cancel cancel) {
    const struct grep_settings *settings = &search->request.settings;
    struct lexfs_grep_request request = {
        .patterns = grep_request_patterns(&search->request),
        .inode = search->place->inode,
        .caller = search->place->caller,
        .wants_file = search->request.rules.length ? wants_file : NULL,
        .opaque = search,
        .inverts = settings->flags & GREP_INVERTS,
        .searches_binary = settings->flags & GREP_FINDS_BINARY,
        .options = search->options ? search->options : search->place->options,
        .cancel = cancel};
    choose_work(settings, &request);
    return lexfs_grep_open(search->place->store, &request, &search->grep);
}

static int choose_engine(struct search *search) {
    if (!*search->request.engine)
        return 0;
    search->options = lexfs_options_new();
    return lexfs_options_set_engine(search->options, search->request.engine);
}

static int start(struct search *search, struct bytes bytes, struct lexfs_cancel cancel) {
    struct grep_request *request = &search->request;
    struct stat info;
    int status = grep_request_decode(bytes, request);
    if (status < 0 || (status = choose_engine(search)) < 0 ||
        (status = grep_filter_open(request->rules, &search->filter)) < 0 ||
        (status = lexfs_stat(search->place->store, search->place->inode, &info)) < 0)
        return status;
    search->page.settings = request->settings;
    search->printer = printer_for(request->settings.output);
    search->prefix = as_prefix(request->path);
    search->glob_prefix = as_prefix(request->glob_path);
    if (!*request->path ||
        grep_filter_takes_operand(search->filter, request->path, S_ISDIR(info.st_mode)))
        return open_engine(search, cancel);
    search->stage = FINISHED;
    return 0;
}

static void close_search(void *state) {
    struct search *search = state;
    lexfs_grep_close(search->grep);
    lexfs_options_free(search->options);
    grep_filter_close(search->filter);
    free(search->message);
    free(search->prefix);
    free(search->glob_prefix);
    spool_free(&search->page.spool);
    buffer_free(&search->page.file.label);
    free(search);
}

static int open_search(const struct job_place *place, struct bytes request,
                       struct lexfs_cancel cancel, void **state) {
    struct search *search =
        xmemdup(&(struct search){.place = place, .start = clock_seconds()}, sizeof *search);
    int status = start(search, request, cancel);
    if (status < 0)
        close_search(search);
    else
        *state = search;
    return status;
}

static char *path_of_row(const struct search *search) {
    const char *below = search->page.row.path;
    return *below ? xasprintf("%s%s", search->prefix, below) : xstrdup(search->request.path);
}

static void start_file(struct search *search) {
    struct grep_page *page = &search->page;
    AUTO_FREE char *path = path_of_row(search);
    page->file.label.length = 0;
    page->file.last_line = page->file.matches = 0;
    page->file.printed_bytes = page->settings.totals.printed_bytes;
    page->file.start = clock_seconds();
    search->printer->start_file(page, path);
    search->stage = IN_FILE;
}

static void pass_on_note(const struct search *search, struct job_output *output) {
    const struct lexfs_grep_row *row = &search->page.row;
    AUTO_FREE char *path = path_of_row(search);
    AUTO_FREE char *remark = xasprintf("warning: not all of %s is searched: %.*s", path,
                                       (int)row->note_length, row->note);
    job_remark(output, remark);
}

static void end_file(struct search *search, struct job_output *output) {
    struct grep_page *page = &search->page;
    search->printer->end_file(page);
    page->settings.totals.files += page->row.selected > 0;
    search->stage =
        page->row.selected && page->settings.output == GREP_NOTHING ? FINISHED : BETWEEN_FILES;
    if (page->row.note_length)
        pass_on_note(search, output);
    if (page->row.kind == LEXFS_GREP_DAMAGED) {
        AUTO_FREE char *path = path_of_row(search);
        AUTO_FREE char *remark =
            page->row.has_long_line
                ? xasprintf("cannot search all of %s: a line is longer than the limit of %d MiB",
                            path, LEXFS_LINE_MIB)
                : xasprintf("cannot search all of %s: it is damaged", path);
        job_remark(output, remark);
        page->settings.totals.damaged_files++;
    }
}

static uint64_t matches_wanted(const struct search *search) {
    const struct grep_page *page = &search->page;
    /* With -v, it is the lines of context that have matches. */
    if (page->row.line.is_context != page_has(page, GREP_INVERTS))
        return 0;
    return search->printer->most_matches ? search->printer->most_matches(page) : UINT64_MAX;
}

static void start_line(struct search *search) {
    struct grep_page *page = &search->page;
    if (search->printer->start_line && !search->printer->start_line(page))
        return;
    memset(&page->line, 0, sizeof page->line);
    search->matches_wanted = matches_wanted(search);
    search->stage = IN_LINE;
}

static void end_line(struct search *search) {
    struct grep_page *page = &search->page;
    if (search->printer->end_line)
        search->printer->end_line(page);
    page->file.last_line = page->row.line.number;
    if (!page->row.line.is_context)
        page->file.matches += page->line.matches;
    search->stage = IN_FILE;
}

static int next_match(struct search *search, struct lexfs_cancel cancel, struct lexfs_span *match) {
    const struct lexfs_grep_row *row = &search->page.row;
    if (search->page.line.matches == search->matches_wanted)
        return 0;
    int status = lexfs_grep_next_match(search->grep, cancel, match);
    /* ripgrep shows no empty match at the very end of a file. */
    return status > 0 && !row->has_newline && match->text_from == row->line.text_length ? 0
                                                                                        : status;
}

static int continue_line(struct search *search, struct lexfs_cancel cancel) {
    struct grep_page *page = &search->page;
    while (page->spool.bytes.length < STEP_BYTES) {
        struct lexfs_span match;
        int status = next_match(search, cancel, &match);
        if (status == 0)
            end_line(search);
        if (status <= 0)
            return status;
        if (search->printer->put_match)
            search->printer->put_match(page, &match);
        page->line.matches++;
        if (page->spool.texts.count)
            break;
    }
    return 0;
}

static int next_row(struct search *search, struct lexfs_cancel cancel, struct job_output *output) {
    struct lexfs_grep_row *row = &search->page.row;
    int status = lexfs_grep_next(search->grep, cancel, row);
    if (status <= 0) {
        search->stage = FINISHED;
        return status;
    }
    if (search->stage == BETWEEN_FILES)
        start_file(search);
    bool is_skipped = row->is_binary && page_has(&search->page, GREP_SKIPS_BINARY);
    if (is_skipped)
        row->selected = 0;
    if (row->kind != LEXFS_GREP_LINE)
        end_file(search, output);
    else if (!is_skipped)
        start_line(search);
    return search->stage == IN_LINE ? continue_line(search, cancel) : 0;
}

static int explain(const struct search *search, struct job_output *output) {
    if (!search->grep || !page_has(&search->page, GREP_EXPLAINS))
        return 0;
    /* What was scanned would tell of files that the caller may not read. */
    int status = search->place->hides_vocabulary
                     ? 0
                     : format_grep_explanation(search->grep, &output->remarks);
    AUTO_FREE char *time = xasprintf("time: %.3f ms", (clock_seconds() - search->start) * 1000);
    job_remark(output, time);
    return status;
}

static void hand_on(struct grep_page *page, struct job_output *output) {
    size_t before = output->text.length;
    spool_take(&page->spool, &output->text);
    page->settings.totals.printed_bytes += output->text.length - before;
}

static void hold_failure(struct search *search, int status) {
    search->failure = status;
    search->message = xstrdup(error_text());
    if (search->stage == IN_LINE && search->page.line.matches)
        end_line(search);
    search->stage = FINISHED;
}

static int finish(const struct search *search, struct job_output *output) {
    grep_totals_encode(&search->page.settings.totals, &output->result);
    return search->failure ? fail(-search->failure, "%s", search->message)
                           : explain(search, output);
}

static int next_step(void *state, struct lexfs_cancel cancel, struct job_output *output) {
    struct search *search = state;
    if (spool_is_empty(&search->page.spool)) {
        if (search->stage == FINISHED)
            return finish(search, output);
        int status = search->stage == IN_LINE ? continue_line(search, cancel)
                                              : next_row(search, cancel, output);
        if (status < 0)
            hold_failure(search, status);
    }
    hand_on(&search->page, output);
    return 1;
}

const struct job_type grep_job = {
    .name = "grep", .open = open_search, .next = next_step, .close = close_search};
