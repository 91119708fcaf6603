/* A report with one row for each record that a stream's tasks write. */
#pragma once

#include "fs/match/match_stream.h"
#include "fs/report/report.h"

/* Fills in a row from the record at `*at`, and moves past it. The row already names its file. */
typedef void (*record_reader)(const struct buffer *output, size_t *at, struct lexfs_row *row);

struct lexfs_report *report_records(const struct lexfs_results *results,
                                    const struct matcher *matcher, task_function write_records,
                                    record_reader read_record);
