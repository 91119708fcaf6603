#include "fs/report/record_report.h"

static int write_matches(struct stream_worker *worker, struct extent_task *task) {
    int status = worker_find(worker, task, SIZE_MAX);
    vector_each (found, &worker->matches) {
        struct lexfs_match match = {.offset = found->start.offset,
                                    .length = found->end.offset - found->start.offset,
                                    .line = found->start.line};
        buffer_append(&task->output, &match, sizeof match);
    }
    return status;
}

static void read_match(const struct buffer *output, size_t *at, struct lexfs_row *row) {
    memcpy(&row->match, output->data + *at, sizeof row->match);
    *at += sizeof row->match;
}

struct lexfs_report *report_matches(const struct lexfs_results *results,
                                    const struct matcher *matcher) {
    return report_records(results, matcher, write_matches, read_match);
}
