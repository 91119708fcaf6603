#include "fs/report/context_lines.h"
#include "fs/report/report.h"

struct lines_report {
    struct lexfs_report report;
    struct context_lines lines;
};

static int next_line(struct lexfs_report *report, const struct cancel *cancel,
                     struct lexfs_row *row) {
    const struct line *line;
    int status = context_lines_next(&((struct lines_report *)report)->lines, cancel, &line);
    if (status <= 0)
        return status;
    *row = row_in_file(line->file);
    struct label_text label = label_at(line->inode, line->start);
    row->line = (struct lexfs_line){.member = label.member,
                                    .place = label.place,
                                    .number = line->number,
                                    .offset = line->start + line->mark_bytes,
                                    .text = line->text.length ? (const char *)line->text.data : "",
                                    .text_length = line->text.length,
                                    .spans = line->spans.items,
                                    .span_count = line->spans.count,
                                    .is_context = line->is_context,
                                    .is_cut = line->is_cut};
    return 1;
}

static void close_lines(struct lexfs_report *report) {
    context_lines_close(&((struct lines_report *)report)->lines);
    free(report);
}

struct lexfs_report *report_lines(const struct lexfs_results *results,
                                  const struct matcher *matcher, uint64_t context) {
    struct lines_report *report = xmalloc(sizeof *report);
    report->report = (struct lexfs_report){.next = next_line, .close = close_lines};
    context_lines_open(&report->lines, results, matcher, context);
    return &report->report;
}
