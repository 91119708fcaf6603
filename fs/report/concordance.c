/* One row for each match, with the words around it, and the matches under one another. */
#include "codec/base/escape.h"
#include "codec/text/unicode.h"
#include "fs/report/match_stream.h"
#include "fs/report/report.h"

enum {
    SIDE_WORDS = 10,
    SIDE_TOKENS = 256,     /* gives up on a side that is nearly all gap */
    MATCH_TOKENS = 128,    /* and on the rest of a match */
    GAP_SHOWN = 24,        /* bytes */
    ROWS_MEASURED = 20000, /* at a time; a later batch can only move the column right */
};

struct row_head {
    uint32_t width; /* of the location and the left side */
    uint32_t location_length, text_length;
};

struct concordance {
    struct report report;
    struct match_stream stream;
    struct buffer rows;
    size_t at;
    uint32_t column;
    int status; /* of the stream */
};

struct row_writer {
    struct verifier *verifier;
    struct buffer *out;
    size_t start;
    enum token_kind before;
    size_t gap_bytes;
};

static void write_gap(struct row_writer *row, struct bytes text) {
    for (size_t at = 0, size; at < text.length; at += size) {
        int32_t c;
        size = decode_character((struct decoder){CHARSET_UTF8, NULL}, text.data + at,
                                text.length - at, &c);
        struct buffer *out = row->out;
        size_t before = out->length;
        if (c < ' ' || c == BYTE_ORDER_MARK || character_is_space(c)) {
            if (before > row->start && out->data[before - 1] != ' ')
                buffer_push(out, ' ');
        } else if (row->gap_bytes < GAP_SHOWN) {
            escape_for_terminal(out, text.data + at, size);
            row->gap_bytes += out->length - before;
        }
    }
}

static void write_token(struct row_writer *row, uint32_t rank) {
    enum token_kind kind = cursor_kind(&row->verifier->cursor, rank);
    struct bytes text = bytes_of(kind == TOKEN_OPAQUE ? "…" : " ");
    if (rank != CURSOR_HOLE && kind != TOKEN_OPAQUE &&
        token_text(&row->verifier->reader, rank, &text) < 0)
        row->verifier->cursor.status = -EIO;
    if (kind == TOKEN_WORD && row->before == TOKEN_WORD)
        buffer_push(row->out, ' ');
    if (kind == TOKEN_GAP)
        write_gap(row, text);
    else if (kind != TOKEN_OPAQUE || row->before != TOKEN_OPAQUE)
        buffer_append(row->out, text.data, text.length);
    row->gap_bytes = kind == TOKEN_GAP ? row->gap_bytes : 0;
    row->before = kind;
}

static void write_side(struct row_writer *row, struct spot edge, bool backward) {
    struct cursor *cursor = &row->verifier->cursor;
    uint32_t ranks[SIDE_TOKENS];
    size_t count = 0;
    cursor_seek(cursor, edge);
    for (size_t words = 0; words < SIDE_WORDS && count < SIDE_TOKENS; count++) {
        if ((ranks[count] = cursor_step(cursor, backward)) == CURSOR_END)
            break;
        enum token_kind kind = cursor_kind(cursor, ranks[count]);
        words += kind == TOKEN_WORD || kind == TOKEN_GLYPH;
    }
    for (size_t i = 0; i < count; i++)
        write_token(row, ranks[backward ? count - 1 - i : i]);
}

/* Returns the width of what comes before the match. */
static size_t write_text(struct verifier *verifier, const struct match *match, struct buffer *out) {
    struct cursor *cursor = &verifier->cursor;
    struct row_writer row = {
        .verifier = verifier, .out = out, .start = out->length, .before = TOKEN_GAP};
    write_side(&row, match->words_start, true);
    cursor_seek(cursor, match->words_start);
    uint32_t rank = cursor_next(cursor);
    size_t width =
        display_width((struct bytes){out->data + row.start, out->length - row.start}) +
        (rank != CURSOR_END && row.before == TOKEN_WORD && cursor_kind(cursor, rank) == TOKEN_WORD);
    row.gap_bytes = 0;
    for (size_t count = 0; rank != CURSOR_END && count < MATCH_TOKENS; count++) {
        write_token(&row, rank);
        rank = spot_compare(cursor->spot, match->words_end) < 0 ? cursor_next(cursor) : CURSOR_END;
    }
    if (rank != CURSOR_END) {
        buffer_puts(out, " … ");
        row.before = TOKEN_GAP;
    }
    write_side(&row, match->words_end, false);
    out->length -= out->length > row.start && out->data[out->length - 1] == ' ';
    return width;
}

static int digest_rows(struct digester *digester, struct stretch *stretch) {
    struct buffer *out = &stretch->digest;
    vector_each (match, &digester->finder.matches) {
        struct file_place place;
        int status = digester_locate(digester, stretch, match->start, true, &place);
        if (status < 0)
            return status;
        struct row_head head;
        buffer_fill(out, 0, sizeof head);
        size_t start = out->length;
        append_location(out, stretch->file->path, place.line);
        head.location_length = (uint32_t)(out->length - start);
        head.width =
            (uint32_t)display_width((struct bytes){out->data + start, head.location_length});
        head.width += (uint32_t)write_text(&digester->finder.verifier, match, out);
        head.text_length = (uint32_t)(out->length - start) - head.location_length;
        memcpy(out->data + start - sizeof head, &head, sizeof head);
    }
    return 0;
}

static struct row_head row_at(const struct buffer *rows, size_t *at) {
    struct row_head head;
    memcpy(&head, rows->data + *at, sizeof head);
    *at += sizeof head + head.location_length + head.text_length;
    return head;
}

static void measure_rows(struct concordance *report, const struct cancel *cancel) {
    report->rows.length = report->at = 0;
    const struct stretch *stretch;
    for (size_t count = 0, at = 0;
         count < ROWS_MEASURED &&
         (report->status = stream_next(&report->stream, cancel, &stretch)) > 0;) {
        buffer_append(&report->rows, stretch->digest.data, stretch->digest.length);
        for (; at < report->rows.length; count++) {
            uint32_t width = row_at(&report->rows, &at).width;
            report->column = MAX(report->column, width);
        }
    }
}

static int more_rows(struct report *base, const struct cancel *cancel, struct buffer *out) {
    struct concordance *report = (struct concordance *)base;
    if (report->at == report->rows.length && report->status > 0)
        measure_rows(report, cancel);
    if (report->at == report->rows.length)
        return report->status;
    const uint8_t *location = report->rows.data + report->at + sizeof(struct row_head);
    struct row_head head = row_at(&report->rows, &report->at);
    buffer_append(out, location, head.location_length);
    buffer_fill(out, ' ', report->column - head.width + 1);
    buffer_append(out, location + head.location_length, head.text_length);
    buffer_push(out, '\n');
    return 1;
}

static void close_rows(struct report *base) {
    struct concordance *report = (struct concordance *)base;
    stream_close(&report->stream);
    buffer_free(&report->rows);
    free(report);
}

struct report *report_concordance(const struct results *results) {
    return xmemdup(&(struct concordance){.report = {more_rows, close_rows},
                                         .stream = {.results = results, .digest = digest_rows},
                                         .status = 1},
                   sizeof(struct concordance));
}
