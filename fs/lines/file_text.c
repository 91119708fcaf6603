#include "fs/lines/file_text.h"

#include "fs/sources/read.h"

enum { NEARBY = 256, STEP_MAX = 64 * 1024, LONGEST_SEQUENCE = 4 };

void text_select(struct file_text *text, const struct view *view, const struct inode *inode) {
    if (text->inode == inode)
        return;
    text->view = view;
    text->inode = inode;
    text->extents = inode_extents(inode);
    text->window.length = text->base = text->read_ahead = 0;
}

void text_close(struct file_text *text) {
    buffer_free(&text->window);
    text->inode = NULL;
}

int text_bytes(struct file_text *text, uint64_t from, uint64_t to, struct bytes *bytes) {
    to = MIN(to, text_size(text));
    from = MIN(from, to);
    uint64_t end = text->base + text->window.length;
    if (from < text->base || to > end || !text->window.data) {
        /* Dense matches are served best by long reads, and scattered ones by short reads. */
        bool follows_on =
            text->window.length && from >= text->base && from <= end + text->read_ahead;
        text->read_ahead = follows_on ? MIN(text->read_ahead * 4, STEP_MAX) : NEARBY;
        text->base = from - MIN(from, NEARBY);
        text->window.length = 0;
        buffer_reserve(&text->window, 0);
        int status = read_extents(text->view->sources, text->extents, text->base,
                                  to - text->base + text->read_ahead, &text->window);
        if (status < 0) {
            text->window.length = 0;
            return status;
        }
    }
    *bytes = (struct bytes){text->window.data + (from - text->base), to - from};
    return 0;
}

struct decoder text_decoder(const struct file_text *text, uint64_t offset) {
    struct legacy_encoding *legacy = text->view->rules.legacy;
    size_t index = legacy ? extent_at(text->extents, offset) : text->extents.count;
    if (index < text->extents.count && text->extents.items[index].charset == CHARSET_LEGACY)
        return (struct decoder){CHARSET_LEGACY, legacy};
    return content_decoder(text->inode->attributes.content, NULL, (struct bytes){0});
}

int text_append(struct file_text *text, uint64_t from, uint64_t to, struct buffer *out) {
    struct bytes raw;
    int status = text_bytes(text, from, to, &raw);
    if (status == 0 && raw.length)
        status = decoder_check(text_decoder(text, from));
    if (status == 0)
        decode_text(text_decoder(text, from), raw, out);
    return status;
}

ssize_t text_find_newline(const struct file_text *text, struct bytes raw, bool last) {
    if (text_unit(text) == 1) {
        const uint8_t *found =
            last ? memrchr(raw.data, '\n', raw.length) : memchr(raw.data, '\n', raw.length);
        return found ? found - raw.data : -1;
    }
    size_t low_byte = text->inode->attributes.content == CONTENT_UTF16BE ? 1 : 0;
    size_t high_byte = 1 - low_byte;
    for (size_t i = 0, units = raw.length / 2; i < units; i++) {
        size_t at = 2 * (last ? units - 1 - i : i);
        if (raw.data[at + low_byte] == '\n' && raw.data[at + high_byte] == 0)
            return (ssize_t)at;
    }
    return -1;
}

/* Extents know how many newlines they hold, so a very long line costs little to cross. */
static int seek_newline(struct file_text *text, uint64_t offset, bool backward, uint64_t *found) {
    for (size_t step = NEARBY / 2; offset != (backward ? 0 : text_size(text));
         step = MIN(step * 4, STEP_MAX)) {
        const struct extent *extent =
            &text->extents.items[extent_at(text->extents, backward ? offset - 1 : offset)];
        uint64_t from = backward ? offset - MIN(step, offset - extent->offset) : offset;
        uint64_t to = backward ? offset : MIN(offset + step, extent_end(extent));
        struct bytes raw;
        if (text_is_binary(text) ? extent->type == EXTENT_HOLE : !extent->newlines) {
            offset = backward ? extent->offset : extent_end(extent);
            continue;
        }
        if (text_bytes(text, from, to, &raw) < 0)
            return -EIO;
        ssize_t at = text_find_newline(text, raw, backward);
        if (at >= 0) {
            *found = from + (size_t)at + (backward ? text_unit(text) : 0);
            return 0;
        }
        offset = backward ? from : to;
    }
    *found = offset;
    return 0;
}

int text_line_start(struct file_text *text, uint64_t offset, uint64_t *start) {
    return seek_newline(text, MIN(offset, text_size(text)), true, start);
}

int text_line_end(struct file_text *text, uint64_t offset, uint64_t *end) {
    return seek_newline(text, MIN(offset, text_size(text)), false, end);
}

int text_align(struct file_text *text, uint64_t floor, uint64_t *offset) {
    /* Decoding falls into step within a few characters, except in a legacy encoding. There it does
     * after any byte too low to be the second of a pair. */
    struct decoder decoder = text_decoder(text, *offset);
    size_t back = decoder.charset == CHARSET_LEGACY ? STEP_MAX / 16 : 2 * LONGEST_SEQUENCE;
    uint64_t from = *offset - MIN(*offset - floor, back + *offset % 2);
    struct bytes raw;
    if (text_bytes(text, from, *offset + LONGEST_SEQUENCE, &raw) < 0)
        return -EIO;
    size_t target = MIN(*offset - from, raw.length);
    size_t at = decoder.charset == CHARSET_LEGACY ? target : 0;
    while (at > 0 && raw.data[at - 1] >= '0')
        at--;
    for (size_t size; at < target; at += size) {
        size = decode_character(decoder, raw.data + at, raw.length - at, &(int32_t){0});
        if (at + size > target)
            break;
    }
    *offset = from + at;
    return 0;
}
