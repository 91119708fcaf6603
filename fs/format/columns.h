/* A concordance as text, with its matches under one another. Rows are held back and measured in
 * batches, to bound memory; a later batch can only move the column right. */
#pragma once

#include "codec/base/memory.h"
#include "fs/public/lexfs.h"

/* Start from zero. */
struct columns {
    struct buffer batch;
    size_t at;       /* in the batch */
    uint32_t column; /* where the matches stand */
    bool has_ended;  /* the report has no rows beyond the batch */
    int end_status;
    const char *path; /* of the latest row, and the same as it is shown: */
    struct buffer shown_path;
    size_t path_width;
};

/* Appends the next row of a LEXFS_CONCORDANCE, and gives 1; or gives what ended the report. */
int columns_next(struct columns *columns, struct lexfs_report *report, struct lexfs_cancel cancel,
                 struct buffer *out);
void columns_free(struct columns *columns);
