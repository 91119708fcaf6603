#include "fs/lines/file_text.h"

#include "codec/text/encoding_table.h"
#include "fs/sources/read.h"

enum { NEARBY = 256, STEP_MAX = 64 * 1024, LONGEST_SEQUENCE = 4 };

static bool has_other_charsets(const struct file_text *text) {
    enum charset usual = content_charset(text->inode->attributes.content);
    for (size_t i = 0; i < text->extents.count && !text_is_binary(text); i++)
        if (text->extents.items[i].type == EXTENT_CODES && text->extents.items[i].charset != usual)
            return true;
    return false;
}

void text_select(struct file_text *text, const struct view *view, const struct inode *inode) {
    if (text->inode == inode)
        return;
    text->view = view;
    text->inode = inode;
    text->extents = inode_extents(inode);
    text->window.length = text->base = text->read_ahead = 0;
    text->is_varied = has_other_charsets(text);
}

void text_close(struct file_text *text) {
    buffer_free(&text->window);
    text->inode = NULL;
}

int text_bytes(struct file_text *text, uint64_t from, uint64_t to, struct bytes *bytes) {
    uint64_t end = text->base + text->window.length;
    to = MIN(to, text->is_only_window ? end : text_size(text));
    from = MIN(from, to);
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

struct stretch text_stretch(const struct file_text *text, uint64_t offset) {
    struct stretch stretch = {.end = UINT64_MAX,
                              .charset = content_charset(text->inode->attributes.content)};
    size_t index = text->is_varied ? extent_at(text->extents, offset) : text->extents.count;
    if (index == text->extents.count)
        return stretch;
    const struct extent *extent = &text->extents.items[index];
    stretch.start = extent->offset;
    stretch.end = extent_end(extent);
    stretch.encoding = extent->encoding;
    if (extent->type == EXTENT_CODES && extent->charset <= CHARSET_LEGACY)
        stretch.charset = extent->charset;
    return stretch;
}

struct decoder text_decoder(const struct file_text *text, uint64_t offset) {
    struct stretch stretch = text_stretch(text, offset);
    if (stretch.charset != CHARSET_LEGACY)
        return (struct decoder){.charset = stretch.charset};
    if (stretch.encoding)
        return encoding_decoder(stretch.encoding);
    struct legacy_encoding *named = text->view->rules.legacy;
    return (struct decoder){.charset = named ? CHARSET_LEGACY : CHARSET_UTF8, .legacy = named};
}

int text_decode(const struct file_text *text, uint64_t offset, struct bytes raw,
                struct buffer *out) {
    for (size_t at = 0, length; at < raw.length; at += length) {
        struct decoder decoder = text_decoder(text, offset + at);
        int status = decoder_check(decoder);
        if (status < 0)
            return status;
        length = MIN(raw.length - at, text_stretch(text, offset + at).end - offset - at);
        decode_text(decoder, (struct bytes){raw.data + at, length}, out);
    }
    return 0;
}

int text_append(struct file_text *text, uint64_t from, uint64_t to, struct buffer *out) {
    struct bytes raw;
    int status = text_bytes(text, from, to, &raw);
    return status < 0 ? status : text_decode(text, from, raw, out);
}

bool text_may_have_mark(const struct file_text *text, uint64_t offset) {
    return !offset ||
           (text->is_varied && text_unit_at(text, offset) > text_unit_at(text, offset - 1));
}

static ssize_t find_newline(enum charset charset, struct bytes raw, bool last) {
    if (!charset_is_wide(charset)) {
        const uint8_t *found =
            last ? memrchr(raw.data, '\n', raw.length) : memchr(raw.data, '\n', raw.length);
        return found ? found - raw.data : -1;
    }
    size_t low_byte = charset == CHARSET_UTF16BE ? 1 : 0;
    size_t high_byte = 1 - low_byte;
    for (size_t i = 0, units = raw.length / 2; i < units; i++) {
        size_t at = 2 * (last ? units - 1 - i : i);
        if (raw.data[at + low_byte] == '\n' && raw.data[at + high_byte] == 0)
            return (ssize_t)at;
    }
    return -1;
}

ssize_t text_find_newline(const struct file_text *text, uint64_t offset, struct bytes raw,
                          bool last) {
    if (!text->is_varied && text_unit(text) == 1)
        return find_newline(CHARSET_UTF8, raw, last);
    for (uint64_t from = offset, to = offset + raw.length; from < to;) {
        struct stretch stretch = text_stretch(text, last ? to - 1 : from);
        uint64_t start = MAX(from, stretch.start);
        uint64_t end = MIN(to, stretch.end);
        if (charset_is_wide(stretch.charset))
            start += (start - stretch.start) % 2;
        struct bytes part = {raw.data + (start - offset), end - start};
        ssize_t found = find_newline(stretch.charset, part, last);
        if (found >= 0)
            return (ssize_t)(start - offset) + found;
        from = last ? from : end;
        to = last ? stretch.start : to;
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
        ssize_t at = text_find_newline(text, from, raw, backward);
        if (at >= 0) {
            *found = from + (size_t)at + (backward ? text_unit_at(text, from) : 0);
            return 0;
        }
        offset = backward ? from : to;
    }
    *found = offset;
    return 0;
}

int text_line_start(struct file_text *text, uint64_t offset, uint64_t *start) {
    offset = MIN(offset, text_size(text));
    struct stretch stretch = text_stretch(text, offset);
    if (charset_is_wide(stretch.charset))
        offset -= (offset - stretch.start) % 2;
    return seek_newline(text, offset, true, start);
}

int text_line_end(struct file_text *text, uint64_t offset, uint64_t *end) {
    return seek_newline(text, MIN(offset, text_size(text)), false, end);
}

int text_align(struct file_text *text, uint64_t floor, uint64_t *offset) {
    /* Decoding falls into step within a few characters, except in a legacy encoding. There it does
     * after any byte too low to be the second of a pair. */
    if (*offset >= text_size(text))
        return 0;
    struct decoder decoder = text_decoder(text, *offset);
    size_t back = decoder.charset == CHARSET_LEGACY ? STEP_MAX / 16 : 2 * LONGEST_SEQUENCE;
    uint64_t start = text_stretch(text, *offset).start;
    uint64_t from = *offset - MIN(*offset - MAX(floor, start), back + (*offset - start) % 2);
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
