/* One row for each match, with the words around it. */
#include "codec/base/escape.h"
#include "codec/text/unicode.h"
#include "fs/report/record_report.h"

enum {
    SIDE_WORDS = 10,
    SIDE_TOKENS = 256,  /* gives up on a side that is nearly all gap */
    MATCH_TOKENS = 128, /* and on the rest of a match */
    GAP_SHOWN = 24,     /* bytes */
};

/* In a task's output, each of these is followed by its text. */
struct row_head {
    uint64_t line;
    const char *member;
    uint32_t match_column, text_length;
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
    struct bytes text = bytes_of(kind == TOKEN_OVERLONG ? "…" : " ");
    if (rank != CURSOR_HOLE && kind != TOKEN_OVERLONG &&
        token_text(&row->verifier->reader, rank, &text) < 0)
        row->verifier->cursor.status = -EIO;
    if (kind == TOKEN_WORD && row->before == TOKEN_WORD)
        buffer_push(row->out, ' ');
    if (kind == TOKEN_GAP)
        write_gap(row, text);
    else if (kind != TOKEN_OVERLONG || row->before != TOKEN_OVERLONG)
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
    bool has_tokens = spot_compare(match->words_start, match->words_end) < 0;
    uint32_t rank = has_tokens ? cursor_next(cursor) : CURSOR_END;
    size_t width = display_width((struct bytes){out->data + row.start, out->length - row.start});
    if (rank != CURSOR_END && row.before == TOKEN_WORD && cursor_kind(cursor, rank) == TOKEN_WORD)
        width++; /* the implied space */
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
    if (out->length > row.start && out->data[out->length - 1] == ' ')
        out->length--;
    return width;
}

static int write_rows(const struct token_matches *found, void *opaque) {
    struct extent_task *task = opaque;
    struct buffer *out = &task->output;
    const struct inode *text = task->extent.inode;
    /* A member starts a section, and so an extent. */
    const char *member =
        label_at(text, inode_extents(text).items[task->extent.index].offset).member;
    for (size_t i = 0; i < found->matches->count; i++) {
        struct row_head head = {.member = member};
        int status = found->find_line(found->state, i, &head.line);
        if (status < 0)
            return status;
        buffer_fill(out, 0, sizeof head);
        size_t start = out->length;
        head.match_column = (uint32_t)write_text(found->verifier, &found->matches->items[i], out);
        head.text_length = (uint32_t)(out->length - start);
        memcpy(out->data + start - sizeof head, &head, sizeof head);
    }
    return 0;
}

static int write_extent(struct stream_worker *worker, struct extent_task *task) {
    return worker->matcher->visit(worker->state, &task->extent, write_rows, task);
}

static void read_row(const struct buffer *output, size_t *at, struct lexfs_row *row) {
    struct row_head head;
    memcpy(&head, output->data + *at, sizeof head);
    const char *text = (const char *)output->data + *at + sizeof head;
    *at += sizeof head + head.text_length;
    row->excerpt = (struct lexfs_excerpt){.line = head.line,
                                          .member = head.member,
                                          .text = text,
                                          .text_length = head.text_length,
                                          .match_column = head.match_column,
                                          .ends_extent = *at == output->length};
}

struct lexfs_report *report_concordance(const struct lexfs_results *results,
                                        const struct matcher *matcher) {
    return report_records(results, matcher, write_extent, read_row);
}
