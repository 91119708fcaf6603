/* The rows of grep: each file's selected lines up to the limit, among their context. */
#pragma once

#include "fs/grep/selected_lines.h"
#include "fs/public/grep.h"

/* How far the rows of one file have come. */
struct file_progress {
    bool is_open;
    bool is_described;   /* the row says what kind of file it is */
    bool is_waiting;     /* a selected line has been read, but not given out */
    uint64_t number;     /* of the last line given out, or zero */
    uint64_t next_start; /* of the line after that */
    uint64_t owed;       /* lines of context that are to follow it */
    struct lexfs_grep_row row;
};

struct grep_lines {
    struct selected_lines selected;
    uint64_t most_lines, before, after;
    bool lists_all_files;
    struct file_progress file;
    struct file_text text;
    struct whole_line waiting;
    struct whole_line line; /* the last given out */
    struct line_matcher matcher;
};

/* Borrows the results, whose files are chosen. */
void grep_lines_open(struct grep_lines *lines, struct lexfs_results *results,
                     const struct lexfs_grep_request *request);
void grep_lines_close(struct grep_lines *lines);

/* As lexfs_grep_next and lexfs_grep_next_match. */
int grep_lines_next(struct grep_lines *lines, const struct cancel *cancel,
                    struct lexfs_grep_row *row);
int grep_lines_next_match(struct grep_lines *lines, const struct cancel *cancel,
                          struct lexfs_span *match);
