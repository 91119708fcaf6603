#include "fs/format/grep_request.h"

void grep_totals_encode(const struct grep_totals *totals, struct buffer *out) {
    job_put_bytes(out, (struct bytes){(const uint8_t *)totals, sizeof *totals});
}

/* Any numbers will do, since they are only added to and printed. */
static void take_totals(struct job_reader *reader, struct grep_totals *totals) {
    struct bytes taken = job_take_bytes(reader);
    if (taken.length == sizeof *totals)
        memcpy(totals, taken.data, sizeof *totals);
    else
        reader->has_failed = true;
}

int grep_totals_decode(struct bytes bytes, struct grep_totals *totals) {
    struct job_reader reader = {.rest = bytes};
    take_totals(&reader, totals);
    return job_take_end(&reader);
}

static void put_settings(struct buffer *out, const struct grep_settings *settings) {
    job_put_number(out, settings->output);
    job_put_number(out, settings->flags);
    job_put_number(out, settings->syntax);
    job_put_number(out, settings->letter_case);
    job_put_number(out, settings->most_lines);
    job_put_number(out, settings->before);
    job_put_number(out, settings->after);
    grep_totals_encode(&settings->totals, out);
}

static void take_settings(struct job_reader *reader, struct grep_settings *settings) {
    settings->output = (enum grep_output)job_take_number(reader, GREP_NOTHING);
    settings->flags = (unsigned)job_take_number(reader, GREP_KNOWN_FLAGS);
    settings->syntax = (enum lexfs_syntax)job_take_number(reader, LEXFS_BASIC);
    settings->letter_case = (enum lexfs_case)job_take_number(reader, LEXFS_CASE_SMART);
    settings->most_lines = job_take_number(reader, INT64_MAX);
    settings->before = job_take_number(reader, UINT32_MAX);
    settings->after = job_take_number(reader, UINT32_MAX);
    take_totals(reader, &settings->totals);
}

void grep_request_encode(const struct grep_request *request, struct buffer *out) {
    put_settings(out, &request->settings);
    job_put_bytes(out, request->patterns);
    job_put_bytes(out, request->rules);
    job_put_string(out, request->path);
    job_put_string(out, request->glob_path);
    job_put_string(out, request->engine);
}

int grep_request_decode(struct bytes bytes, struct grep_request *request) {
    struct job_reader reader = {.rest = bytes};
    take_settings(&reader, &request->settings);
    request->patterns = job_take_bytes(&reader);
    request->rules = job_take_bytes(&reader);
    request->path = job_take_string(&reader);
    request->glob_path = job_take_string(&reader);
    request->engine = job_take_string(&reader);
    if (request->patterns.length && request->patterns.data[request->patterns.length - 1] != '\n')
        reader.has_failed = true;
    return job_take_end(&reader);
}

struct lexfs_patterns grep_request_patterns(const struct grep_request *request) {
    const struct grep_settings *settings = &request->settings;
    return (struct lexfs_patterns){.text = (const char *)request->patterns.data,
                                   .length = request->patterns.length,
                                   .syntax = settings->syntax,
                                   .letter_case = settings->letter_case,
                                   .whole_words = settings->flags & GREP_WHOLE_WORDS,
                                   .whole_lines = settings->flags & GREP_WHOLE_LINES,
                                   .hides_returns = settings->flags & GREP_CRLF};
}
