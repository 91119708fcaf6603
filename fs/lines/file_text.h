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
};

void text_select(struct file_text *text, const struct view *view, const struct inode *inode);
void text_close(struct file_text *text);

static inline uint64_t text_size(const struct file_text *text) {
    return text->inode->attributes.size;
}

/* The bytes of an ASCII character. */
static inline unsigned text_unit(const struct file_text *text) {
    enum content content = text->inode->attributes.content;
    return content == CONTENT_UTF16LE || content == CONTENT_UTF16BE ? 2 : 1;
}

/* Then its extents do not know how many newlines they hold. */
static inline bool text_is_binary(const struct file_text *text) {
    return text->inode->attributes.content == CONTENT_BINARY;
}

/* The offset in some of the file's bytes of their first or last newline, or -1. */
ssize_t text_find_newline(const struct file_text *text, struct bytes raw, bool last);

/* The bytes in [from, to), or up to the end of the file. They are valid until the next call. */
int text_bytes(struct file_text *text, uint64_t from, uint64_t to, struct bytes *bytes);

struct decoder text_decoder(const struct file_text *text, uint64_t offset);

/* Appends [from, to) as UTF-8. */
int text_append(struct file_text *text, uint64_t from, uint64_t to, struct buffer *out);

/* Where the line that holds `offset` starts. */
int text_line_start(struct file_text *text, uint64_t offset, uint64_t *start);

/* Where its newline is, or the end of the file. */
int text_line_end(struct file_text *text, uint64_t offset, uint64_t *end);

/* Moves `*offset` back to the start of a character, but not below `floor`, which is one. */
int text_align(struct file_text *text, uint64_t floor, uint64_t *offset);
