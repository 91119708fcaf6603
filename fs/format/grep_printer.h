/* The rows of an exact search, printed as ripgrep prints them. */
#pragma once

#include "fs/format/grep_request.h"
#include "fs/format/grep_spool.h"

/* What a printer is told, and where it writes. The spool is empty when a row is first shown. */
struct grep_page {
    struct grep_settings settings;
    struct spool spool;
    struct lexfs_grep_row row;
    struct {
        struct buffer label;    /* its path, ready to print */
        uint64_t last_line;     /* the number of the latest line that is done, or zero */
        uint64_t matches;       /* in selected lines */
        uint64_t printed_bytes; /* the total, when the file began */
        double start;
    } file;
    struct {
        uint64_t matches; /* before the one that is shown */
        size_t printed;   /* of its text */
        bool is_in_colour;
    } line;
};

/* All but the first and the last may be NULL. A file may have no lines. */
struct grep_printer {
    void (*start_file)(struct grep_page *page, const char *path);
    /* Returns false to pass over the line. */
    bool (*start_line)(struct grep_page *page);
    /* How many of a line's matches are wanted; without this, all are. */
    uint64_t (*most_matches)(const struct grep_page *page);
    void (*put_match)(struct grep_page *page, const struct lexfs_span *match);
    void (*end_line)(struct grep_page *page);
    void (*end_file)(struct grep_page *page);
};

extern const struct grep_printer grep_line_printer, grep_json_printer, grep_count_printer,
    grep_path_printer;

static inline bool page_has(const struct grep_page *page, enum grep_flag flag) {
    return page->settings.flags & flag;
}

static inline struct bytes page_text(const struct grep_page *page, size_t from, size_t to) {
    return (struct bytes){(const uint8_t *)page->row.line.text + from, to - from};
}

/* The last message of --json, after all PATHs. */
void format_grep_summary(struct buffer *out, const struct grep_totals *totals, double seconds);
