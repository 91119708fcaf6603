#include "fs/encode/cutter.h"

#include <assert.h>

#include "codec/base/bits.h"
#include "codec/text/cut.h"
#include "codec/text/runs.h"

enum {
    HOLE_ALIGNMENT = 4096,
    BINARY_PIECE = 128 * 1024, /* the kernel's usual read, which unpacks a whole piece */
    WINDOW = PIECE_LIMIT + HOLE_MIN,
};
_Static_assert(WINDOW >= HOLE_MIN + SNIFF_BYTES, "the head must fit behind leading zeros");

void extents_add_hole(extent_vector *extents, uint64_t offset, uint64_t length) {
    if (extents->count && vector_last(extents)->type == EXTENT_HOLE)
        vector_last(extents)->length += length;
    else if (length)
        vector_push(extents,
                    (struct extent){.offset = offset, .length = length, .type = EXTENT_HOLE});
}

/* Where the first hole starts in `data`, which lies at `offset` in its file; or its length. */
static size_t next_hole(struct bytes data, uint64_t offset) {
    for (size_t at = HOLE_ALIGNMENT - offset % HOLE_ALIGNMENT;
         at < PIECE_LIMIT && at + HOLE_MIN <= data.length; at += HOLE_ALIGNMENT)
        /* One load rules out most places. */
        if (!load64(data.data + at + HOLE_MIN - 8) &&
            zero_prefix((struct bytes){data.data + at, HOLE_MIN}) == HOLE_MIN)
            return at;
    return data.length;
}

/* The head starts at an even offset, since the first byte of UTF-16 may be zero. */
static void sniff(const struct cutter *cutter, struct cutting *cutting, struct bytes data,
                  size_t zeros) {
    struct bytes head = {data.data + zeros / 2 * 2, data.length - zeros / 2 * 2};
    cutting->form = zeros == data.length ? (struct text_form){.content = CONTENT_BINARY}
                                         : text_form_of(&cutter->rules, head);
    cutting->must_sniff = false;
    cutting->is_unmarked_utf16 =
        (cutting->form.content == CONTENT_UTF16LE && load16(head.data) != BYTE_ORDER_MARK) ||
        (cutting->form.content == CONTENT_UTF16BE &&
         load16(head.data) != __builtin_bswap16(BYTE_ORDER_MARK));
}

static int add_piece(struct cutter *cutter, struct cutting *cutting, uint64_t offset,
                     struct bytes piece, struct text_form form) {
    struct extent extent = {.offset = offset};
    int status = encoder_add(cutter->encoder, piece, form, &extent);
    vector_push(cutting->extents, extent);
    return status;
}

static struct text_run next_run(const struct cutter *cutter, const struct cutting *cutting,
                                struct bytes text) {
    enum content usual = cutting->form.content;
    if (cutter->rules.has_first_word_rule)
        return (struct text_run){.content = usual, .length = text.length, .next = usual};
    return first_run(text, cutting->knows_run ? cutting->run : usual);
}

/* Each run of UTF-16 or of narrow text has pieces of its own. Short ones are taken together, for as
 * long as enough of what follows them is in sight. Returns the length of all that it took. */
static ssize_t add_text(struct cutter *cutter, struct cutting *cutting, struct bytes text) {
    for (size_t done = 0;;) {
        struct bytes piece = {text.data + done, text.length - done};
        struct text_run run = next_run(cutter, cutting, piece);
        if (done && done + run.length > PIECE_MAX)
            return (ssize_t)done;
        struct text_form form = cutting->form;
        form.content = (uint8_t)run.content;
        piece.length = run.length;
        if (run.length >= PIECE_LIMIT)
            piece.length = cut_text(piece, form, &cutter->rules);
        else if (cutting->leaves_short_tail && done + run.length == text.length)
            piece.length = cut_before_tail(piece, form, &cutter->rules);
        cutting->run = piece.length == run.length ? run.next : run.content;
        cutting->knows_run = true;
        int status = add_piece(cutter, cutting, cutting->offset + done, piece, form);
        done += piece.length;
        if (status < 0 || cutting->run == run.content)
            return status < 0 ? status : (ssize_t)done;
    }
}

/* Turns the start of `data` into extents, and returns their length. */
static ssize_t cut_once(struct cutter *cutter, struct cutting *cutting, struct bytes data,
                        bool at_end) {
    size_t zeros = zero_prefix(data);
    bool ends_in_hole = at_end && zeros == data.length && cutting->extents->count &&
                        vector_last(cutting->extents)->type == EXTENT_HOLE;
    if (zeros >= HOLE_MIN || ends_in_hole) {
        if (!at_end || zeros < data.length)
            zeros -= (cutting->offset + zeros) % HOLE_ALIGNMENT;
        extents_add_hole(cutting->extents, cutting->offset, zeros);
        cutting->knows_run = false;
        return (ssize_t)zeros;
    }
    if (cutting->must_sniff)
        sniff(cutter, cutting, data, zeros);
    data.length = next_hole(data, cutting->offset);
    if (cutting->form.content != CONTENT_BINARY)
        return add_text(cutter, cutting, data);
    data.length = MIN(data.length, BINARY_PIECE);
    int status = add_piece(cutter, cutting, cutting->offset, data, cutting->form);
    return status < 0 ? status : (ssize_t)data.length;
}

int cut_stream(struct cutter *cutter, struct stream *stream, struct cutting *cutting) {
    struct buffer *pending = &cutter->pending;
    pending->length = 0;
    for (bool at_end = false; !at_end || pending->length;) {
        while (!at_end && pending->length < WINDOW) {
            size_t before = pending->length;
            int status = stream->read(stream, WINDOW - before, pending);
            if (status < 0)
                return status;
            at_end = pending->length == before;
        }
        if (!pending->length)
            break;
        bool all_zero = zero_prefix(buffer_bytes(pending)) == pending->length;
        ssize_t used = cut_once(cutter, cutting, buffer_bytes(pending), at_end);
        if (used < 0)
            return (int)used;
        assert(used > 0 && (size_t)used <= pending->length);
        cutting->offset += (size_t)used;
        pending->length -= (size_t)used;
        memmove(pending->data, pending->data + used, pending->length);
        /* What is still pending is zeros too, so it makes no difference which come first. */
        if (all_zero && !at_end && stream->skip_zeros) {
            uint64_t skipped = stream->skip_zeros(stream);
            extents_add_hole(cutting->extents, cutting->offset, skipped);
            cutting->offset += skipped;
        }
    }
    if (cutting->must_sniff)
        cutting->form.content = cutting->offset ? CONTENT_BINARY : CONTENT_TEXT;
    return 0;
}
