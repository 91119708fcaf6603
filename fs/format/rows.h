/* One row of a report as text or JSON. Each function appends, and a row comes with its ending. */
#pragma once

#include "codec/base/memory.h"
#include "fs/public/lexfs.h"

/* Zero it for plain text, with every byte as it is. */
struct row_style {
    bool json;
    bool colours;
    bool escapes_paths, escapes_text; /* control characters must not get out raw */
    bool ends_paths_with_nul;         /* in a list of files */
    bool shows_scores;                /* of lines, and in JSON of files */
};

void format_file(struct buffer *out, const struct row_style *style, const struct lexfs_row *row);
void format_line(struct buffer *out, const struct row_style *style, const struct lexfs_row *row);
void format_file_count(struct buffer *out, const struct row_style *style,
                       const struct lexfs_row *row);
void format_match_count(struct buffer *out, const struct row_style *style,
                        struct lexfs_match_count match);
void format_count(struct buffer *out, const struct row_style *style, uint64_t count);
void format_word(struct buffer *out, const struct row_style *style, struct lexfs_word_count word);

void format_skipped(struct buffer *out, const struct row_style *style, const char *path,
                    const char *reason);

/* Where a line is inside its file, as "[in/a.pdf, page 3] " or as JSON members, each after a comma.
 * They add nothing for a line that is the file's own. */
void format_labels(struct buffer *out, const char *member, const char *place);
void format_json_labels(struct buffer *out, const struct lexfs_line *line);

/* What stands between two runs of lines with context. JSON has nothing there. */
void format_break(struct buffer *out, const struct row_style *style);

/* A "path" member. A name that is not UTF-8 cannot be a JSON string, so its bytes follow in
 * "path_hex". */
void format_json_path(struct buffer *out, const char *path);
