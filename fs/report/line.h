/* One line of a file, as it is shown. */
#pragma once

#include "fs/lines/file_text.h"
#include "fs/public/lexfs.h"
#include "fs/search/scope.h"

enum {
    LINE_SHOWN_MAX = 4096,
    AROUND_MATCH = 200, /* bytes that are shown of a longer line */
    WHOLE_LINE_SPANS_MAX = 1 << 19,
};

/* Which lines a report gives, and how. */
struct line_choice {
    uint64_t before, after; /* of context */
    bool are_whole;
    bool per_match;             /* needs are_whole, so that no match is dropped */
    bool need_no_offsets;       /* have no context, and may be cut */
    const uint64_t *only_lines; /* as in struct match_stream */
};

struct line {
    const struct result *file;
    const struct inode *inode;
    uint64_t number;
    uint64_t start, end; /* in the file; the newline is not included */
    bool is_context;     /* it has no match */
    bool is_cut;         /* the text is only the parts around its matches */
    bool stays_whole;    /* if it is cut, it has all its spans and no text; see line_render_part */
    uint8_t mark_bytes;  /* of a byte-order mark, which the text leaves out */
    struct buffer text;  /* UTF-8 */
    VECTOR(struct lexfs_span) spans;
};

/* Fills in the text from `start`, `end` and the spans' places in the file. Spans that a cut line
 * has no room for are dropped. */
int line_render(struct line *line, struct file_text *text);

/* Replaces the text with [from, to) of the file, and places the spans from `*next` that start
 * there. The last of those may go on beyond it. */
int line_render_part(struct line *line, struct file_text *text, uint64_t from, uint64_t to,
                     size_t *next);

/* Adds the part of a match that lies on the line, unless it has too many spans already. */
void line_cover(struct line *line, uint64_t from, uint64_t to);

/* Adds what was found in a later extent, on the same line. */
void line_merge(struct line *line, const struct line *later);

/* These carry a line from a worker to its report as bytes, without its file. */
void line_pack(const struct line *line, struct buffer *out);
void line_unpack(struct line *line, const struct buffer *packed, size_t *at);

void line_free(struct line *line);

static inline uint64_t line_next_start(const struct line *line) {
    struct extent_list extents = inode_extents(line->inode);
    size_t index = extent_at(extents, line->end);
    return line->end +
           (index < extents.count && charset_is_wide(extents.items[index].charset) ? 2 : 1);
}
