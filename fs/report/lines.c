#include "fs/report/context_lines.h"
#include "fs/report/report.h"

/* Of a long line that is wanted whole, in one row. */
#define PART_BYTES (64 * KIB)

struct lines_report {
    struct lexfs_report report;
    struct context_lines lines;
    struct line *line;
    /* How far a line that takes several rows has been given. */
    bool is_under_way;
    uint64_t offset;
    uint64_t text_before; /* the length of its text up to there, if columns are wanted */
    size_t span;
    struct file_text text;
    struct line excerpt; /* of a long line, around one match */
};

static struct lexfs_line describe(const struct line *line) {
    struct label_text label = label_at(line->inode, line->start);
    return (struct lexfs_line){.member = label.member,
                               .place = label.place,
                               .number = line->number,
                               .offset = line->start + line->mark_bytes,
                               .text = line->text.length ? (const char *)line->text.data : "",
                               .text_length = line->text.length,
                               .spans = line->spans.items,
                               .span_count = line->spans.count,
                               .is_context = line->is_context,
                               .is_cut = line->is_cut && !line->stays_whole};
}

static int end_of_part(struct lines_report *report, uint64_t limit, uint64_t *to) {
    *to = MIN(report->offset + PART_BYTES, limit);
    return *to < limit ? text_align(&report->text, report->offset, to) : 0;
}

static int next_part(struct lines_report *report, struct lexfs_line *part) {
    struct line *line = report->line;
    struct lexfs_span *spans = line->spans.items;
    size_t first = report->span;
    size_t end = first;
    uint64_t to;
    int status = end_of_part(report, line->end, &to);
    if (status < 0 ||
        (status = line_render_part(line, &report->text, report->offset, to, &end)) < 0)
        return status;
    *part = describe(line);
    part->continues_row = report->is_under_way;
    part->has_next_row = report->is_under_way = to < line->end;
    for (size_t i = 0; !part->has_next_row && i < first; i++)
        spans[i].text_from = spans[i].text_to = 0;
    if (part->has_next_row) {
        part->spans = end > first ? spans + first : NULL;
        part->span_count = end - first;
    }
    report->offset = to;
    report->span = end > first && spans[end - 1].to > to ? end - 1 : end;
    return 0;
}

static int measure_text_up_to(struct lines_report *report, uint64_t limit) {
    AUTO_BUFFER struct buffer part = {0};
    for (uint64_t to; report->offset < limit; report->offset = to) {
        part.length = 0;
        int status = end_of_part(report, limit, &to);
        if (status < 0 || (status = text_append(&report->text, report->offset, to, &part)) < 0)
            return status;
        report->text_before += part.length;
    }
    return 0;
}

/* Cuts the line as if that were its only span, or for NULL as if it had none. */
static int cut_around(struct lines_report *report, const struct lexfs_span *span) {
    const struct line *line = report->line;
    struct line *excerpt = &report->excerpt;
    *excerpt = (struct line){.file = line->file,
                             .inode = line->inode,
                             .number = line->number,
                             .start = line->start,
                             .end = line->end,
                             .is_context = line->is_context,
                             .text = excerpt->text,
                             .spans = excerpt->spans};
    excerpt->spans.count = 0;
    if (span)
        vector_push(&excerpt->spans, *span);
    int status = span ? measure_text_up_to(report, span->from) : 0;
    return status < 0 ? status : line_render(excerpt, &report->text);
}

static int next_match(struct lines_report *report, struct lexfs_line *row) {
    const struct line *line = report->line;
    const struct lexfs_span *span = line->spans.count ? &line->spans.items[report->span++] : NULL;
    int status = line->is_cut ? cut_around(report, span) : 0;
    if (status < 0)
        return status;
    *row = describe(line->is_cut ? &report->excerpt : line);
    if (!line->is_context)
        row->column = 1 + (span && !line->is_cut ? span->text_from : report->text_before);
    report->is_under_way = report->span < line->spans.count;
    return 0;
}

static int start_line(struct lines_report *report, const struct cancel *cancel) {
    int status = context_lines_next(&report->lines, cancel, &report->line);
    if (status <= 0)
        return status;
    report->offset = report->line->start + report->line->mark_bytes;
    report->text_before = report->span = 0;
    text_select(&report->text, report->lines.matched.stream.results->view, report->line->inode);
    return 1;
}

static int describe_next(struct lines_report *report, struct lexfs_line *row) {
    if (report->lines.matched.choice.per_match)
        return next_match(report, row);
    if (report->line->is_cut && report->line->stays_whole)
        return next_part(report, row);
    *row = describe(report->line);
    return 0;
}

static int next_line(struct lexfs_report *base, const struct cancel *cancel,
                     struct lexfs_row *row) {
    struct lines_report *report = (struct lines_report *)base;
    if (report->is_under_way && cancel_check(cancel) < 0)
        return -EINTR;
    int status = report->is_under_way ? 1 : start_line(report, cancel);
    if (status <= 0)
        return status;
    *row = row_in_file(report->line->file);
    status = describe_next(report, &row->line);
    return status < 0 ? fail_context(status, "cannot read %s", result_name(report->line->file)) : 1;
}

static void close_lines(struct lexfs_report *base) {
    struct lines_report *report = (struct lines_report *)base;
    context_lines_close(&report->lines);
    text_close(&report->text);
    line_free(&report->excerpt);
    free(report);
}

struct lexfs_report *report_lines(const struct lexfs_results *results,
                                  const struct matcher *matcher, struct line_choice choice) {
    struct lines_report *report = xcalloc(1, sizeof *report);
    report->report = (struct lexfs_report){.next = next_line, .close = close_lines};
    context_lines_open(&report->lines, results, matcher, choice);
    return &report->report;
}
