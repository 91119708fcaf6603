#include "fs/report/line.h"

#include <assert.h>

#define ELLIPSIS "…"

enum { ELLIPSIS_BYTES = sizeof ELLIPSIS - 1 };

struct packed_line {
    uint64_t number, start, end;
    uint32_t text_length, span_count;
    bool is_cut;
    uint8_t mark_bytes;
};

/* Appends [from, to), and places the spans from `*next` that start in it. */
static int render_part(struct line *line, struct file_text *text, uint64_t from, uint64_t to,
                       size_t *next) {
    struct bytes whole;
    int status = text_bytes(text, from, to, &whole);
    for (; status == 0 && *next < line->spans.count && line->spans.items[*next].from <= to;
         ++*next) {
        struct lexfs_span *span = &line->spans.items[*next];
        status = text_append(text, from, MAX(span->from, from), &line->text);
        span->text_from = (uint32_t)line->text.length;
        from = MAX(span->from, from);
        if (status == 0)
            status = text_append(text, from, MIN(span->to, to), &line->text);
        span->text_to = (uint32_t)line->text.length;
        from = MAX(MIN(span->to, to), from);
    }
    return status < 0 ? status : text_append(text, from, to, &line->text);
}

int line_render_part(struct line *line, struct file_text *text, uint64_t from, uint64_t to,
                     size_t *next) {
    line->text.length = 0;
    return render_part(line, text, from, to, next);
}

/* Wide characters may have made the text longer than the bytes that it came from. */
static void trim(struct line *line, size_t limit) {
    if (line->text.length <= limit)
        return;
    while (limit && (line->text.data[limit] & 0xc0) == 0x80)
        limit--;
    line->text.length = limit;
    while (line->spans.count && vector_last(&line->spans)->text_from >= limit)
        line->spans.count--;
    if (line->spans.count)
        vector_last(&line->spans)->text_to =
            MIN(vector_last(&line->spans)->text_to, (uint32_t)limit);
}

static int render_excerpts(struct line *line, struct file_text *text, uint64_t start) {
    const size_t limit = LINE_SHOWN_MAX - 2 * ELLIPSIS_BYTES;
    uint64_t margin = (uint64_t)AROUND_MATCH * text_unit(text);
    uint64_t done = start;
    size_t next = 0;
    do {
        struct lexfs_span span = line->spans.count
                                     ? line->spans.items[next]
                                     : (struct lexfs_span){.from = start, .to = start};
        uint64_t from = MAX(done + margin, span.from) - margin;
        uint64_t to = MIN(span.to + margin, line->end);
        for (size_t i = next + 1; i < line->spans.count &&
                                  line->spans.items[i].from <= to + margin && to - from < 2 * limit;
             i++)
            to = MIN(line->spans.items[i].to + margin, line->end);
        to = MIN(to, from + (limit - line->text.length) * text_unit(text));
        if (text_align(text, done, &from) < 0 || text_align(text, from, &to) < 0)
            return -EIO;
        if (from > done)
            buffer_puts(&line->text, ELLIPSIS);
        int status = render_part(line, text, from, to, &next);
        if (status < 0)
            return status;
        done = to;
    } while (next < line->spans.count && line->text.length + 3 * (size_t)AROUND_MATCH < limit &&
             done < line->end);
    line->spans.count = next;
    bool has_more = done < line->end || line->text.length > limit + ELLIPSIS_BYTES;
    trim(line, limit + ELLIPSIS_BYTES);
    if (has_more)
        buffer_puts(&line->text, ELLIPSIS);
    return 0;
}

static int measure_mark(struct line *line, struct file_text *text) {
    struct bytes head;
    line->mark_bytes = 0;
    if (line->end == line->start || !text_may_have_mark(text, line->start))
        return 0;
    if (text_bytes(text, line->start, MIN(line->end, line->start + 4), &head) < 0)
        return -EIO;
    int32_t c;
    size_t size = decode_character(text_decoder(text, line->start), head.data, head.length, &c);
    line->mark_bytes = c == BYTE_ORDER_MARK ? (uint8_t)size : 0;
    return 0;
}

int line_render(struct line *line, struct file_text *text) {
    if (measure_mark(line, text) < 0)
        return -EIO;
    uint64_t start = line->start + line->mark_bytes;
    line->text.length = 0;
    line->is_cut = line->end - start > (uint64_t)LINE_SHOWN_MAX * text_unit(text);
    if (line->is_cut && line->stays_whole)
        return 0;
    return line->is_cut ? render_excerpts(line, text, start)
                        : render_part(line, text, start, line->end, &(size_t){0});
}

static bool starts_with_ellipsis(const struct buffer *text) {
    return text->length >= ELLIPSIS_BYTES && memcmp(text->data, ELLIPSIS, ELLIPSIS_BYTES) == 0;
}

void line_cover(struct line *line, uint64_t from, uint64_t to) {
    struct lexfs_span span = {.from = MAX(from, line->start), .to = MIN(to, line->end)};
    if (line->spans.count && span.from < vector_last(&line->spans)->to)
        vector_last(&line->spans)->to = MAX(vector_last(&line->spans)->to, span.to);
    else if (span.from < span.to &&
             line->spans.count < (line->stays_whole ? WHOLE_LINE_SPANS_MAX : LINE_SHOWN_MAX))
        vector_push(&line->spans, span);
}

void line_merge(struct line *line, const struct line *later) {
    assert(line->file == later->file && line->number == later->number);
    if (line->is_cut && line->stays_whole) {
        vector_each (span, &later->spans)
            line_cover(line, span->from, span->to);
        return;
    }
    size_t shift = 0;
    if (line->is_cut) {
        size_t skipped = starts_with_ellipsis(&later->text) ? ELLIPSIS_BYTES : 0;
        if (line->text.length + later->text.length > LINE_SHOWN_MAX || line->text.length < skipped)
            return;
        shift = line->text.length - skipped;
        buffer_append(&line->text, later->text.data + skipped, later->text.length - skipped);
    }
    vector_each (span, &later->spans) {
        struct lexfs_span moved = {.from = span->from,
                                   .to = span->to,
                                   .text_from = span->text_from + (uint32_t)shift,
                                   .text_to = span->text_to + (uint32_t)shift};
        if (!line->spans.count || moved.text_from >= vector_last(&line->spans)->text_to) {
            vector_push(&line->spans, moved);
            continue;
        }
        struct lexfs_span *last = vector_last(&line->spans);
        if (moved.text_to > last->text_to) {
            last->to = moved.to;
            last->text_to = moved.text_to;
        }
    }
}

void line_pack(const struct line *line, struct buffer *out) {
    struct packed_line head = {.number = line->number,
                               .start = line->start,
                               .end = line->end,
                               .text_length = (uint32_t)line->text.length,
                               .span_count = (uint32_t)line->spans.count,
                               .is_cut = line->is_cut,
                               .mark_bytes = line->mark_bytes};
    buffer_append(out, &head, sizeof head);
    buffer_append(out, line->text.data, line->text.length);
    buffer_append(out, line->spans.items, line->spans.count * sizeof *line->spans.items);
}

void line_unpack(struct line *line, const struct buffer *packed, size_t *at) {
    struct packed_line head;
    memcpy(&head, packed->data + *at, sizeof head);
    *at += sizeof head;
    line->number = head.number;
    line->start = head.start;
    line->end = head.end;
    line->is_cut = head.is_cut;
    line->mark_bytes = head.mark_bytes;
    line->text.length = line->spans.count = 0;
    buffer_append(&line->text, packed->data + *at, head.text_length);
    *at += head.text_length;
    vector_reserve(&line->spans, head.span_count);
    for (; line->spans.count < head.span_count; *at += sizeof(struct lexfs_span))
        memcpy(&line->spans.items[line->spans.count++], packed->data + *at,
               sizeof(struct lexfs_span));
}

void line_free(struct line *line) {
    buffer_free(&line->text);
    vector_free(&line->spans);
}
