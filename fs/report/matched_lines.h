/* Each line that a match touches, once and in order. */
#pragma once

#include "fs/match/match_stream.h"
#include "fs/report/line.h"

/* It must not move once it is open. */
struct matched_lines {
    struct line_choice choice;
    struct match_stream stream;
    const struct extent_task *task;
    size_t at;             /* in its output */
    uint64_t reach;        /* where its last match ends, which may be many lines on */
    struct file_text text; /* for those lines */
    struct line current, ahead;
    int ahead_status; /* what reading `ahead` gave */
    bool has_begun;
};

void matched_lines_open(struct matched_lines *lines, const struct lexfs_results *results,
                        const struct matcher *matcher, struct line_choice choice);
void matched_lines_close(struct matched_lines *lines);

/* Gives 1 with the next line in lines->current, or 0 at the end. */
int matched_lines_next(struct matched_lines *lines, const struct cancel *cancel);
