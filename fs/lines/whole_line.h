/* A line as an exact search sees it: all of it, as characters, with a way back to the file's bytes.
 */
#pragma once

#include "fs/lines/file_text.h"
#include "fs/public/grep.h"
#include "index/expression/program.h"

/* A line is held in memory to be matched. A longer one spoils its file, as damage does. */
#define WHOLE_LINE_MAX (LEXFS_LINE_MIB * MIB)

/* Start from zero, and free `decoded` at the end. */
struct whole_line {
    uint64_t number;
    uint64_t start;   /* in the file, after any byte-order mark */
    struct bytes raw; /* borrowed, and without the newline */
    bool has_newline;
    struct subject subject; /* the raw bytes themselves, if they are UTF-8 */
    struct buffer decoded;
    size_t text_walked, raw_walked; /* the same place in both, for whole_line_offset */
};

/* Takes any byte-order mark off the start of the line, and fills in the subject. Only the first
 * four members must be set, and of `start` it matters only which extents the line then lies in. */
int whole_line_decode(struct whole_line *line, const struct file_text *text);

/* The offset in the raw bytes of a place in the subject. Rising places cost least. */
size_t whole_line_offset(struct whole_line *line, const struct file_text *text, size_t place);
