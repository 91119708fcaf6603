/* Exact search: the lines that hold some text or match an expression, as grep finds them. The rules
 * at the top of lexfs.h hold here too. */
#pragma once

#include "fs/public/lexfs.h"

enum { LEXFS_LINE_MIB = 256 }; /* the longest line that can be searched */

enum lexfs_syntax {
    LEXFS_PERL,
    LEXFS_FIXED, /* nothing is special */
    LEXFS_BASIC, /* as GNU grep reads it */
};

enum lexfs_case {
    LEXFS_CASE_EXACT,
    LEXFS_CASE_IGNORED,
    LEXFS_CASE_SMART, /* ignored, unless a pattern has a capital */
};

/* A line matches if any of the patterns does. */
struct lexfs_patterns {
    /* Each pattern is ended by a newline. So no text is no pattern, which matches nothing, and a
     * newline alone is the empty pattern, which matches every line. */
    const char *text;
    size_t length;
    enum lexfs_syntax syntax;
    enum lexfs_case letter_case;
    bool whole_words, whole_lines;
    bool hides_returns; /* patterns do not see a carriage return that ends a line */
};

/* Fails with EINVAL if a pattern is malformed. `picture` is as for lexfs_check_query. */
int lexfs_check_patterns(const struct lexfs_patterns *patterns, char **picture);

/* Nothing in it needs to outlive lexfs_grep_open but the options. */
struct lexfs_grep_request {
    struct lexfs_patterns patterns;
    uint64_t inode; /* a regular file, or a directory. Links below it are not followed. */
    const struct lexfs_caller *caller; /* NULL to see every file */
    /* Chooses among the files below a directory, by their paths from there. NULL takes all. */
    bool (*wants_file)(void *opaque, const char *path);
    void *opaque;
    bool inverts;           /* selects the lines that do not match */
    bool searches_binary;   /* below a directory; a file that is named is always searched */
    bool only_counts;       /* gives no lines */
    bool lists_all_files;   /* gives a LEXFS_GREP_FILE even for a file with no selected line */
    bool needs_offsets;     /* they take time to find, so they are otherwise meaningless */
    uint64_t most_lines;    /* to select in each file; zero for no limit */
    uint64_t before, after; /* lines of context */
    const struct lexfs_options *options;
    struct lexfs_cancel cancel;
};

struct lexfs_grep;

/* A malformed pattern is EINVAL. If the caller may not read the inode itself, that is EACCES. */
int lexfs_grep_open(struct lexfs_store *store, const struct lexfs_grep_request *request,
                    struct lexfs_grep **grep);
void lexfs_grep_close(struct lexfs_grep *grep);

enum lexfs_grep_row_kind {
    LEXFS_GREP_LINE,
    LEXFS_GREP_FILE,    /* after a file's lines */
    LEXFS_GREP_DAMAGED, /* instead of that, if a part of the file could not be searched */
};

struct lexfs_grep_row {
    enum lexfs_grep_row_kind kind;
    const char *path; /* from the request's inode; empty if that is the file */
    uint64_t inode;
    uint64_t file_size;
    bool is_binary;     /* then its lines are its own bytes, and not UTF-8 */
    uint64_t first_nul; /* in a binary file */
    bool has_long_line; /* if it is LEXFS_GREP_DAMAGED, that is why */
    /* Why some of what a compressed file holds is not searched; not ended by a NUL. Only a file
     * that is named, or searched with the binary ones, has it, and then gets a LEXFS_GREP_FILE in
     * any case. */
    const char *note;
    size_t note_length;
    uint64_t selected; /* lines of this file so far */

    /* A line is always whole, and has no spans: ask lexfs_grep_next_match. */
    struct lexfs_line line;
    bool has_newline; /* only the last line of a file may lack one */
};

/* Gives 1 and a row that is valid until the next call, or 0 at the end. Files come in the order of
 * a walk that sorts each directory by name. A selected line that falls in the context after
 * `most_lines` is given as selected. A pattern that backtracks beyond the limit is
 * ERANGE. Any failure is final. */
int lexfs_grep_next(struct lexfs_grep *grep, struct lexfs_cancel cancel,
                    struct lexfs_grep_row *row);

/* Gives 1 and the next match in the latest line, or 0 if it has no more. Matches do not overlap.
 * They may be empty, but not straight after another. It fails as lexfs_grep_next does. */
int lexfs_grep_next_match(struct lexfs_grep *grep, struct lexfs_cancel cancel,
                          struct lexfs_span *match);

/* Tells of the literals that narrowed the search, as terms, and then of its plan so far. */
int lexfs_grep_explain(const struct lexfs_grep *grep, struct lexfs_explain_listener listener);
