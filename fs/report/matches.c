#include "fs/report/match_stream.h"
#include "fs/report/report.h"

struct matches_report {
    struct lexfs_report report;
    struct match_stream stream;
    const struct extent_task *task;
    size_t at; /* in its output */
};

static int write_matches(struct stream_worker *worker, struct extent_task *task) {
    int status = worker_find(worker, task);
    vector_each (found, &worker->matches) {
        struct lexfs_match match = {.offset = found->start.offset,
                                    .length = found->end.offset - found->start.offset,
                                    .line = found->start.line};
        buffer_append(&task->output, &match, sizeof match);
    }
    return status;
}

static int next_match(struct lexfs_report *base, const struct cancel *cancel,
                      struct lexfs_row *row) {
    struct matches_report *report = (struct matches_report *)base;
    if (!report->task || report->at == report->task->output.length) {
        int status = stream_next(&report->stream, cancel, &report->task);
        if (status <= 0)
            return status;
        report->at = 0;
    }
    *row = row_in_file(report->task->extent.file);
    memcpy(&row->match, report->task->output.data + report->at, sizeof row->match);
    report->at += sizeof row->match;
    return 1;
}

static void close_matches(struct lexfs_report *report) {
    stream_close(&((struct matches_report *)report)->stream);
    free(report);
}

struct lexfs_report *report_matches(const struct lexfs_results *results,
                                    const struct matcher *matcher) {
    struct matches_report report = {
        .report = {.next = next_match, .close = close_matches},
        .stream = {.results = results, .matcher = matcher, .run = write_matches}};
    return xmemdup(&report, sizeof report);
}
