/* Matched lines with so many lines before and after each, as grep -C gives them. */
#pragma once

#include "fs/report/matched_lines.h"

struct context_lines {
    struct matched_lines matched;
    bool is_waiting; /* matched.current has been read, but not given out */
    int waiting_status;
    uint64_t owed; /* lines still to come after the last matched one */
    struct file_text text;
    struct line last; /* the place of the line last given out; also its text, if it was context */
};

void context_lines_open(struct context_lines *lines, const struct lexfs_results *results,
                        const struct matcher *matcher, struct line_choice choice);
void context_lines_close(struct context_lines *lines);

/* Gives 1 and a line that is valid until the next call, or 0 at the end. */
int context_lines_next(struct context_lines *lines, const struct cancel *cancel,
                       struct line **line);
