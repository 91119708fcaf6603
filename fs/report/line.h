/* One line of a file, as it is shown. */
#pragma once

#include "fs/lines/file_text.h"
#include "fs/public/lexfs.h"
#include "fs/search/scope.h"

enum { LINE_SHOWN_MAX = 4096 };

struct line {
    const struct result *file;
    const struct inode *inode;
    uint64_t number;
    uint64_t start, end; /* in the file; the newline is not included */
    bool is_context;     /* it has no match */
    bool is_cut;         /* the text is only the parts around its matches */
    uint8_t mark_bytes;  /* of a byte-order mark, which the text leaves out */
    struct buffer text;  /* UTF-8 */
    VECTOR(struct lexfs_span) spans;
};

/* Fills in the text from `start`, `end` and the spans' places in the file. Spans that a cut line
 * has no room for are dropped. */
int line_render(struct line *line, struct file_text *text);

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
