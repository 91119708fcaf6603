/* Finds the lines of a file that an expression selects, an extent at a time. A line belongs to the
 * extent in which it starts. */
#pragma once

#include "fs/lines/whole_line.h"
#include "index/expression/line_matcher.h"
#include "index/sieve/sifter.h"

/* What the threads of one exact search share. */
struct exact_search {
    const struct expression *expression;
    struct sieve sieve; /* has no clue if it inverts */
    bool inverts;       /* selects the lines that do not match */
    _Atomic uint64_t decoded_bytes;
    _Atomic uint64_t visited_bytes; /* of text, in the extents that were sifted or decoded */
    atomic_bool has_long_line;      /* in some file */
};

/* Gives 0 to go on, 1 to stop, or a failure. The scanner's matcher is at the start of the line. */
struct line_scanner;
typedef int (*line_visitor)(struct line_scanner *scanner, struct whole_line *line, void *opaque);

/* One thread's. */
struct line_scanner {
    struct exact_search *search;
    struct file_text *text;
    const struct cancel *cancel;
    bool needs_offsets; /* without it, the starts of lines are meaningless */
    bool stops_early;   /* the visitor often does, so it pays to decode a little at a time */
    struct line_matcher matcher;
    struct sifter sifter;
    struct whole_line line;
    struct buffer raw;
    uint64_t newlines;  /* in the latest extent, if it is binary and was scanned to its end */
    bool has_long_line; /* in the latest extent, which so gave EIO */
    line_visitor visit;
    void *opaque;
};

/* It borrows its arguments. */
struct line_scanner *line_scanner_new(struct exact_search *search, struct file_text *text,
                                      const struct cancel *cancel);
void line_scanner_free(struct line_scanner *scanner);

/* Visits the selected lines of an extent of the file that `text` is on, in order. Gives 1 if the
 * visitor stopped it. After ERANGE, scanner->line.number tells on which line. */
int line_scanner_run(struct line_scanner *scanner, uint32_t extent, uint64_t newlines_before,
                     line_visitor visit, void *opaque);
