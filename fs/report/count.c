#include "codec/base/bits.h"
#include "fs/match/file_counts.h"
#include "fs/report/report.h"

struct count_report {
    struct lexfs_report report;
    struct match_stream stream;
    bool is_given;
};

static int next_count(struct lexfs_report *base, const struct cancel *cancel,
                      struct lexfs_row *row) {
    struct count_report *report = (struct count_report *)base;
    if (report->is_given)
        return 0;
    report->is_given = true;
    *row = (struct lexfs_row){.count = 0};
    const struct extent_task *task;
    int status;
    while ((status = stream_next(&report->stream, cancel, &task)) > 0)
        row->count += load64(task->output.data);
    return status < 0 ? status : 1;
}

static void close_count(struct lexfs_report *report) {
    stream_close(&((struct count_report *)report)->stream);
    free(report);
}

struct lexfs_report *report_count(const struct lexfs_results *results,
                                  const struct matcher *matcher) {
    struct count_report report = {
        .report = {.next = next_count, .close = close_count},
        .stream = {.results = results, .matcher = matcher, .run = write_count}};
    return xmemdup(&report, sizeof report);
}
