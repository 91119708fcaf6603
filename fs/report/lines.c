#include "fs/report/context_lines.h"
#include "fs/report/report.h"

/* Of a long line that is wanted whole, in one row. */
#define PART_BYTES (64 * KIB)

struct lines_report {
    struct lexfs_report report;
    struct context_lines lines;
    struct line *line;
    /* How far such a line has been given. */
    bool is_under_way;
    uint64_t offset;
    size_t span;
    struct file_text text;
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

static int next_part(struct lines_report *report, struct lexfs_line *part) {
    struct line *line = report->line;
    struct lexfs_span *spans = line->spans.items;
    uint64_t from = report->is_under_way ? report->offset : line->start + line->mark_bytes;
    uint64_t to = MIN(from + PART_BYTES, line->end);
    size_t first = report->is_under_way ? report->span : 0;
    size_t end = first;
    text_select(&report->text, report->lines.matched.stream.results->view, line->inode);
    int status = to < line->end ? text_align(&report->text, from, &to) : 0;
    if (status < 0 || (status = line_render_part(line, &report->text, from, to, &end)) < 0)
        return fail_context(status, "cannot read %s", result_name(line->file));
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
    return 1;
}

static int next_line(struct lexfs_report *base, const struct cancel *cancel,
                     struct lexfs_row *row) {
    struct lines_report *report = (struct lines_report *)base;
    if (report->is_under_way && cancel_check(cancel) < 0)
        return -EINTR;
    int status =
        report->is_under_way ? 1 : context_lines_next(&report->lines, cancel, &report->line);
    if (status <= 0)
        return status;
    *row = row_in_file(report->line->file);
    if (report->line->is_cut && report->line->stays_whole)
        return next_part(report, &row->line);
    row->line = describe(report->line);
    return 1;
}

static void close_lines(struct lexfs_report *base) {
    struct lines_report *report = (struct lines_report *)base;
    context_lines_close(&report->lines);
    text_close(&report->text);
    free(report);
}

struct lexfs_report *report_lines(const struct lexfs_results *results,
                                  const struct matcher *matcher, struct line_choice choice) {
    struct lines_report *report = xcalloc(1, sizeof *report);
    report->report = (struct lexfs_report){.next = next_line, .close = close_lines};
    context_lines_open(&report->lines, results, matcher, choice);
    return &report->report;
}
