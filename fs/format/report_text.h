/* A whole report as text, made a row at a time. One thread at a time. */
#pragma once

#include "fs/format/rows.h"

struct text_request {
    enum lexfs_report_kind kind; /* any but LEXFS_MATCHES, which has no text */
    struct lexfs_lines_request lines;
    struct row_style style; /* a concordance has only one, and ignores this */
    /* Gives what is shown for a path, which must last until its next call. NULL shows the path. */
    const char *(*show_path)(void *opaque, const char *path);
    void *opaque;
};

struct report_text;

/* It borrows the results. Closing NULL does nothing. */
struct report_text *report_text_open(const struct lexfs_results *results,
                                     struct text_request request);
void report_text_close(struct report_text *text);

/* Appends a row and gives 1. At the end, or after a failure, it appends nothing. */
int report_text_next(struct report_text *text, struct lexfs_cancel cancel, struct buffer *out);
