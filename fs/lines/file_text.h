/* Reads a text file by lines, at any place, keeping the bytes around the last one. */
#pragma once

#include "codec/text/content.h"
#include "fs/store/view.h"

/* Start from zero; one thread at a time. */
struct file_text {
    const struct view *view;
    const struct inode *inode;
    struct extent_list extents;
    struct buffer window;
    uint64_t base; /* where the window lies in the file */
    size_t read_ahead;
    bool is_only_window; /* its owner fills that, and nothing is read */
    bool is_varied; /* some extent is in a legacy encoding, or of another width than the file */
};

void text_select(struct file_text *text, const struct view *view, const struct inode *inode);
void text_close(struct file_text *text);

static inline uint64_t text_size(const struct file_text *text) {
    return text->inode->attributes.size;
}

/* The bytes of an ASCII character, at the start of the file. */
static inline unsigned text_unit(const struct file_text *text) {
    enum content content = text->inode->attributes.content;
    return content == CONTENT_UTF16LE || content == CONTENT_UTF16BE ? 2 : 1;
}

/* Then its extents do not know how many newlines they hold. */
static inline bool text_is_binary(const struct file_text *text) {
    return text->inode->attributes.content == CONTENT_BINARY;
}

/* A range of the file that one decoder reads. */
struct stretch {
    uint64_t start, end;
    enum charset charset;
    uint8_t encoding;
};

struct stretch text_stretch(const struct file_text *text, uint64_t offset);

static inline unsigned text_unit_at(const struct file_text *text, uint64_t offset) {
    if (!text->is_varied)
        return text_unit(text);
    return charset_is_wide(text_stretch(text, offset).charset) ? 2 : 1;
}

/* Whether a byte-order mark there is no part of its line: it starts the file, or a run of UTF-16.
 */
bool text_may_have_mark(const struct file_text *text, uint64_t offset);

/* `raw` is the file's bytes from `offset`. The place in it of its first or last newline, or -1. */
ssize_t text_find_newline(const struct file_text *text, uint64_t offset, struct bytes raw,
                          bool last);

/* The bytes in [from, to), or up to the end of the file. They are valid until the next call. */
int text_bytes(struct file_text *text, uint64_t from, uint64_t to, struct bytes *bytes);

struct decoder text_decoder(const struct file_text *text, uint64_t offset);

/* Appends `raw`, the file's bytes from `offset`, as UTF-8. */
int text_decode(const struct file_text *text, uint64_t offset, struct bytes raw,
                struct buffer *out);

/* Appends [from, to) as UTF-8. */
int text_append(struct file_text *text, uint64_t from, uint64_t to, struct buffer *out);

/* Where the line that holds `offset` starts. */
int text_line_start(struct file_text *text, uint64_t offset, uint64_t *start);

/* Where its newline is, or the end of the file. */
int text_line_end(struct file_text *text, uint64_t offset, uint64_t *end);

/* Moves `*offset` back to the start of a character, but not below `floor`, which is one. */
int text_align(struct file_text *text, uint64_t floor, uint64_t *offset);
