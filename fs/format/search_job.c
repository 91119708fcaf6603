#include "fs/format/search_job.h"

#include "codec/base/cpu.h"
#include "fs/format/hints.h"
#include "fs/format/remarks.h"

struct search {
    const struct job_place *place;
    struct search_job_request request;
    struct lexfs_options *options;
    struct search_parts *parts;
    double start;
    uint64_t quick_count; /* unless it is zero, the indexes gave it, and there are no results */
    struct lexfs_results *results;
    struct report_text *text;
};

void search_job_put(struct buffer *out, const struct search_job_request *request) {
    const struct row_style *style = &request->output.style;
    job_put_string(out, request->query);
    job_put_bytes(out, request->parts);
    job_put_bytes(out, request->globs);
    job_put_number(out, request->best);
    job_put_number(out, request->output.kind);
    job_put_number(out, request->output.lines.before);
    job_put_number(out, request->output.lines.after);
    job_put_number(out, request->output.lines.are_whole);
    job_put_number(out, request->output.lines.per_match);
    job_put_number(out, style->json);
    job_put_number(out, style->colours);
    job_put_number(out, style->escapes_paths);
    job_put_number(out, style->escapes_text);
    job_put_number(out, style->ends_paths_with_nul);
    job_put_number(out, request->is_for_terminal);
    job_put_number(out, request->explains);
    job_put_string(out, request->engine);
    job_put_number(out, request->has_stop_words);
    job_put_bytes(out, request->stop_words);
}

static enum lexfs_report_kind take_kind(struct job_reader *reader) {
    uint64_t kind = job_take_number(reader, LEXFS_MATCH_TEXTS);
    reader->has_failed |= kind == LEXFS_MATCHES || kind == LEXFS_CONCORDANCE;
    return (enum lexfs_report_kind)kind;
}

/* A query is as long as a command's argument may be, and stop words as their file. */
static bool is_too_long(const struct search_job_request *request) {
    return strlen(request->query) > 128 * KIB || request->stop_words.length > STOP_WORDS_MAX;
}

static int take_request(struct bytes bytes, struct search_job_request *request) {
    struct job_reader reader = {.rest = bytes};
    struct row_style *style = &request->output.style;
    request->query = job_take_string(&reader);
    request->parts = job_take_bytes(&reader);
    request->globs = job_take_bytes(&reader);
    request->best = job_take_number(&reader, UINT32_MAX);
    request->output.kind = take_kind(&reader);
    request->output.lines.before = job_take_number(&reader, UINT32_MAX);
    request->output.lines.after = job_take_number(&reader, UINT32_MAX);
    request->output.lines.are_whole = job_take_flag(&reader);
    request->output.lines.per_match = job_take_flag(&reader);
    request->output.lines.only_best = style->shows_scores = request->best;
    style->json = job_take_flag(&reader);
    style->colours = job_take_flag(&reader);
    style->escapes_paths = job_take_flag(&reader);
    style->escapes_text = job_take_flag(&reader);
    style->ends_paths_with_nul = job_take_flag(&reader);
    request->is_for_terminal = job_take_flag(&reader);
    request->explains = job_take_flag(&reader);
    request->engine = job_take_string(&reader);
    request->has_stop_words = job_take_flag(&reader);
    request->stop_words = job_take_bytes(&reader);
    reader.has_failed |= is_too_long(request);
    return job_take_end(&reader);
}

static int set_options(const struct search_job_request *request, struct lexfs_options *options) {
    int status = *request->engine ? lexfs_options_set_engine(options, request->engine) : 0;
    return status == 0 && request->has_stop_words
               ? lexfs_options_set_stop_words(options, (const char *)request->stop_words.data,
                                              request->stop_words.length, "their file")
               : status;
}

/* Until the parts are open, it covers all of the place. */
static struct lexfs_search_request request_of(const struct search *search,
                                              struct lexfs_cancel cancel) {
    const struct job_place *place = search->place;
    bool takes_all = !search->parts || search_parts_take_all(search->parts);
    return (struct lexfs_search_request){.queries = &search->request.query,
                                         .query_count = 1,
                                         .path = place->path,
                                         .directory = place->path ? 0 : place->inode,
                                         .choose_file = takes_all ? NULL : search_parts_choose,
                                         .opaque = search->parts,
                                         .best = search->request.best,
                                         .caller = place->caller,
                                         .options = search->options,
                                         .cancel = cancel};
}

static int find_files(struct search *search, struct lexfs_cancel cancel) {
    const struct job_place *place = search->place;
    struct lexfs_search_request request = request_of(search, cancel);
    uint64_t count;
    /* With no match, there may be words to suggest, and those take a search. */
    if (place->inode == LEXFS_ROOT && search->request.output.kind == LEXFS_COUNT &&
        !search->request.explains && lexfs_count_at_once(place->store, &request, &count) && count) {
        search->quick_count = count;
        return 0;
    }
    int status = lexfs_search(place->store, &request, &search->results);
    return status == 0 || status == -EINVAL ? status : fail_context(status, "cannot search");
}

static void close_search(void *state) {
    struct search *search = state;
    report_text_close(search->text);
    lexfs_results_free(search->results);
    search_parts_close(search->parts);
    lexfs_options_free(search->options);
    free(search);
}

static int start(struct search *search, struct bytes request, struct lexfs_cancel cancel) {
    int status = take_request(request, &search->request);
    if (status < 0)
        return status;
    if (search->request.explains && search->place->hides_vocabulary)
        return fail(EPERM, "--explain shows words from all of the mount's files, so it is only for "
                           "root and the user who mounted it");
    status = set_options(&search->request, search->options);
    if (status == 0)
        status = search_parts_open(search->place, search->request.parts, search->request.globs,
                                   request_of(search, cancel), &search->parts);
    if (status == 0)
        status = find_files(search, cancel);
    if (status < 0 || search->quick_count)
        return status;
    struct text_request output = search->request.output;
    output.show_path = search_parts_show;
    output.opaque = search->parts;
    search->text = report_text_open(search->results, output);
    return 0;
}

static int open_search(const struct job_place *place, struct bytes request,
                       struct lexfs_cancel cancel, void **state) {
    struct search *search = xmemdup(
        &(struct search){.place = place, .options = lexfs_options_new(), .start = clock_seconds()},
        sizeof *search);
    int status = start(search, request, cancel);
    if (status < 0)
        close_search(search);
    else
        *state = search;
    return status;
}

static int add_remarks(const struct search *search, struct lexfs_cancel cancel,
                       struct job_output *output) {
    AUTO_FREE char *time = xasprintf("time: %.3f ms", (clock_seconds() - search->start) * 1000);
    struct hint_request hints = {.store = search->place->store,
                                 .search = request_of(search, cancel),
                                 .results = search->results,
                                 .hides_vocabulary = search->place->hides_vocabulary,
                                 .is_for_terminal = search->request.is_for_terminal};
    int status = format_hints(&hints, &output->remarks);
    if (status == 0 && search->request.explains) {
        status = format_explanation(search->results, &output->remarks);
        job_remark(output, time);
    }
    return status;
}

static int next_row(void *state, struct lexfs_cancel cancel, struct job_output *output) {
    const struct search *search = state;
    if (search->quick_count) {
        format_count(&output->text, &search->request.output.style, search->quick_count);
        job_put_number(&output->result, true);
        return 0;
    }
    int status = report_text_next(search->text, cancel, &output->text);
    if (status != 0)
        return status;
    job_put_number(&output->result, lexfs_results_summary(search->results).files > 0);
    return add_remarks(search, cancel, output);
}

const struct job_type search_job = {
    .name = "search", .open = open_search, .next = next_row, .close = close_search};
