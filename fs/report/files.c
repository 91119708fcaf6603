#include "fs/report/report.h"

/* Asking may cost far more than a row does. */
enum { ROWS_BETWEEN_POLLS = 1024 };

struct files_report {
    struct lexfs_report report;
    const struct lexfs_results *results;
    size_t given;
};

static int next_file(struct lexfs_report *base, const struct cancel *cancel,
                     struct lexfs_row *row) {
    struct files_report *report = (struct files_report *)base;
    if (report->given % ROWS_BETWEEN_POLLS == 0 && cancel_check(cancel) < 0)
        return -EINTR;
    if (report->given == report->results->files.count)
        return results_check_complete(report->results);
    *row = row_in_file(&report->results->files.items[report->given++]);
    return 1;
}

static void close_files(struct lexfs_report *report) {
    free(report);
}

struct lexfs_report *report_files(const struct lexfs_results *results) {
    struct files_report report = {.report = {.next = next_file, .close = close_files},
                                  .results = results};
    return xmemdup(&report, sizeof report);
}
