/* What `lexfs grep` asks of one PATH, and what it carries on to the next. */
#pragma once

#include "fs/format/job.h"
#include "fs/public/grep.h"

enum grep_output {
    GREP_LINES,
    GREP_JSON,
    GREP_LINE_COUNTS,
    GREP_MATCH_COUNTS,
    GREP_FILES_WITH,
    GREP_FILES_WITHOUT,
    GREP_NOTHING, /* and the search ends at the first selected line */
};

enum grep_flag {
    GREP_WHOLE_WORDS = 1 << 0,
    GREP_WHOLE_LINES = 1 << 1,
    GREP_INVERTS = 1 << 2,
    GREP_CRLF = 1 << 3,
    GREP_FINDS_BINARY = 1 << 4, /* below a directory */
    GREP_PRINTS_BINARY = 1 << 5,
    GREP_SKIPS_BINARY = 1 << 6, /* even a file that is named */
    GREP_ALL_PATHS = 1 << 7,    /* otherwise only those of files below a directory are printed */
    GREP_NO_PATHS = 1 << 8,
    GREP_NUMBERS = 1 << 9,
    GREP_COLUMNS = 1 << 10,
    GREP_OFFSETS = 1 << 11,
    GREP_ONLY_MATCHES = 1 << 12,
    GREP_LINE_PER_MATCH = 1 << 13,
    GREP_ZERO_COUNTS = 1 << 14,
    GREP_NUL_AFTER_PATHS = 1 << 15,
    GREP_NO_BREAKS = 1 << 16,
    GREP_COLOURS = 1 << 17,
    GREP_ESCAPES = 1 << 18,
    GREP_EXPLAINS = 1 << 19,
    GREP_KNOWN_FLAGS = (1 << 20) - 1,
};

struct grep_totals {
    uint64_t files; /* with a selected line */
    uint64_t damaged_files;
    uint64_t printed_bytes;
    /* Only JSON tells of these. */
    uint64_t lines, matches, searched_bytes, nanoseconds;
};

struct grep_settings {
    enum grep_output output;
    unsigned flags; /* of enum grep_flag */
    enum lexfs_syntax syntax;
    enum lexfs_case letter_case;
    uint64_t most_lines, before, after;
    struct grep_totals totals; /* of the PATHs before this one */
};

struct grep_request {
    struct grep_settings settings;
    struct bytes patterns; /* each ended by a newline */
    struct bytes rules;    /* as grep_filter_open takes them */
    const char *path;      /* as it was typed; empty if none was */
    const char *glob_path; /* the same, as globs see it */
    const char *engine;    /* empty for the default */
};

void grep_request_encode(const struct grep_request *request, struct buffer *out);

/* The request points into the bytes. A malformed one is EBADMSG. */
int grep_request_decode(struct bytes bytes, struct grep_request *request);

/* The job's result is the totals, with those of its own PATH added. */
void grep_totals_encode(const struct grep_totals *totals, struct buffer *out);
int grep_totals_decode(struct bytes bytes, struct grep_totals *totals);

struct lexfs_patterns grep_request_patterns(const struct grep_request *request);
