/* The lines that grep selects, file by file. Workers find them ahead, an extent each. */
#pragma once

#include "fs/match/match_stream.h"

struct selection_rules {
    bool only_counts;
    bool needs_offsets;
    uint64_t most_lines; /* that are wanted from one file */
};

/* Start from zero. Set the results and the rules, and then open it. */
struct selected_lines {
    struct lexfs_results *results;
    struct selection_rules rules;
    struct match_stream stream;
    const struct extent_task *task; /* the latest from the stream; perhaps of a later file */
    size_t at;                      /* in its output */
    bool stream_has_ended;
    uint64_t newlines_before, newlines_after; /* that task, in a binary file */
    const struct result *_Atomic satisfied;   /* a file of which nothing more is wanted */

    const struct result *file;
    const struct inode *text;       /* the layer of it that has selected lines, or NULL */
    uint64_t count;                 /* of its lines so far, if only those are wanted */
    bool is_damaged, has_long_line; /* so far */
};

void selected_lines_open(struct selected_lines *lines);
void selected_lines_close(struct selected_lines *lines);

/* Moves on to the next of the results' files. Returns false after the last. */
bool selected_lines_next_file(struct selected_lines *lines);

/* Gives 1 and the file's next line, undecoded, or 0. A long line has the length of its raw bytes,
 * but they are NULL, and left to be read from the file. */
int selected_lines_next(struct selected_lines *lines, const struct cancel *cancel,
                        struct whole_line *line);
