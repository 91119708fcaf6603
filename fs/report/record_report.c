#include "fs/report/record_report.h"

struct record_report {
    struct lexfs_report report;
    struct match_stream stream;
    record_reader read_record;
    const struct extent_task *task;
    size_t at; /* in its output */
};

static int next_record(struct lexfs_report *base, const struct cancel *cancel,
                       struct lexfs_row *row) {
    struct record_report *report = (struct record_report *)base;
    if (!report->task || report->at == report->task->output.length) {
        int status = stream_next(&report->stream, cancel, &report->task);
        if (status <= 0)
            return status;
        report->at = 0;
    }
    *row = row_in_file(report->task->extent.file);
    report->read_record(&report->task->output, &report->at, row);
    return 1;
}

static void close_records(struct lexfs_report *report) {
    stream_close(&((struct record_report *)report)->stream);
    free(report);
}

struct lexfs_report *report_records(const struct lexfs_results *results,
                                    const struct matcher *matcher, task_function write_records,
                                    record_reader read_record) {
    struct record_report report = {
        .report = {.next = next_record, .close = close_records},
        .stream = {.results = results, .matcher = matcher, .run = write_records},
        .read_record = read_record};
    return xmemdup(&report, sizeof report);
}
