#include "fs/format/rows.h"

#include <inttypes.h>

#include "codec/base/escape.h"

/* The colours that grep uses. */
#define COLOUR_PATH "\033[35m"
#define COLOUR_NUMBER "\033[32m"
#define COLOUR_SEPARATOR "\033[36m"
#define COLOUR_MATCH "\033[1;31m"
#define COLOUR_NONE "\033[0m"

static void set_colour(struct buffer *out, const struct row_style *style, const char *colour) {
    if (style->colours)
        buffer_puts(out, colour);
}

static void put_bytes(struct buffer *out, bool escapes, const char *text, size_t length) {
    if (escapes)
        escape_for_terminal(out, text, length);
    else
        buffer_append(out, text, length);
}

static void put_path(struct buffer *out, const struct row_style *style, const char *path) {
    set_colour(out, style, COLOUR_PATH);
    put_bytes(out, style->escapes_paths, path, strlen(path));
    set_colour(out, style, COLOUR_NONE);
}

static void put_separator(struct buffer *out, const struct row_style *style,
                          const struct lexfs_line *line) {
    set_colour(out, style, COLOUR_SEPARATOR);
    buffer_push(out, line->is_context ? '-' : ':');
    set_colour(out, style, COLOUR_NONE);
}

void format_json_path(struct buffer *out, const char *path) {
    buffer_puts(out, "\"path\":");
    if (escape_for_json(out, path, strlen(path)))
        return;
    buffer_puts(out, ",\"path_hex\":\"");
    for (; *path; path++)
        buffer_printf(out, "%02x", (uint8_t)*path);
    buffer_push(out, '"');
}

static void open_json_row(struct buffer *out, const struct row_style *style,
                          const struct lexfs_row *row) {
    buffer_push(out, '{');
    format_json_path(out, row->path);
    if (style->shows_scores)
        buffer_printf(out, ",\"score\":%.6f", row->score);
}

void format_file(struct buffer *out, const struct row_style *style, const struct lexfs_row *row) {
    if (style->json) {
        open_json_row(out, style, row);
        buffer_puts(out, "}\n");
    } else {
        put_path(out, style, row->path);
        buffer_push(out, style->ends_paths_with_nul ? 0 : '\n');
    }
}

static void put_json_label(struct buffer *out, const char *name, const char *label) {
    if (!label || !*label)
        return;
    buffer_printf(out, ",\"%s\":", name);
    escape_for_json(out, label, strlen(label));
}

void format_json_labels(struct buffer *out, const struct lexfs_line *line) {
    put_json_label(out, "member", line->member);
    put_json_label(out, "place", line->place);
}

void format_labels(struct buffer *out, const char *member, const char *place) {
    member = member ? member : "";
    place = place ? place : "";
    if (!*member && !*place)
        return;
    buffer_push(out, '[');
    escape_for_terminal(out, member, strlen(member));
    buffer_puts(out, *member && *place ? ", " : "");
    escape_for_terminal(out, place, strlen(place));
    buffer_puts(out, "] ");
}

void format_skipped(struct buffer *out, const struct row_style *style, const char *path,
                    const char *reason) {
    if (style->json) {
        buffer_push(out, '{');
        format_json_path(out, path);
        put_json_label(out, "reason", reason);
        buffer_puts(out, "}\n");
        return;
    }
    escape_for_terminal(out, path, strlen(path));
    buffer_push(out, '\t');
    escape_for_terminal(out, reason, strlen(reason));
    buffer_push(out, '\n');
}

/* The parts of a long line make one string. */
static void put_json_text(struct buffer *out, const struct lexfs_line *line) {
    size_t start = out->length;
    escape_for_json(out, line->text, line->text_length);
    if (line->has_next_row)
        out->length--;
    if (line->continues_row)
        memmove(out->data + start, out->data + start + 1, --out->length - start);
}

static void put_json_line(struct buffer *out, const struct row_style *style,
                          const struct lexfs_row *row) {
    const struct lexfs_line *line = &row->line;
    if (!line->continues_row) {
        open_json_row(out, style, row);
        format_json_labels(out, line);
        buffer_printf(out, ",\"line\":%" PRIu64 ",\"offset\":%" PRIu64 ",\"text\":", line->number,
                      line->offset);
    }
    put_json_text(out, line);
    if (line->has_next_row)
        return;
    buffer_puts(out, ",\"matches\":[");
    for (size_t i = 0; i < line->span_count; i++)
        buffer_printf(out, "%s{\"offset\":%" PRIu64 ",\"length\":%" PRIu64 "}", i ? "," : "",
                      line->spans[i].from, line->spans[i].to - line->spans[i].from);
    buffer_printf(out, "]%s%s}\n", line->is_context ? ",\"context\":true" : "",
                  line->is_cut ? ",\"cut\":true" : "");
}

static void put_line_text(struct buffer *out, const struct row_style *style,
                          const struct lexfs_line *line) {
    size_t length = line->text_length;
    /* Or every line of a file with CRLF would end in \x0d. */
    if (style->escapes_text && !line->has_next_row && length && line->text[length - 1] == '\r')
        length--;
    size_t done = 0;
    for (size_t i = 0; style->colours && i < line->span_count; i++) {
        size_t from = MIN(line->spans[i].text_from, length);
        size_t to = MIN(line->spans[i].text_to, length);
        if (from == to)
            continue;
        put_bytes(out, style->escapes_text, line->text + done, from - done);
        set_colour(out, style, COLOUR_MATCH);
        put_bytes(out, style->escapes_text, line->text + from, to - from);
        set_colour(out, style, COLOUR_NONE);
        done = to;
    }
    if (done < length)
        put_bytes(out, style->escapes_text, line->text + done, length - done);
}

static void put_number(struct buffer *out, const struct row_style *style,
                       const struct lexfs_line *line, uint64_t number) {
    set_colour(out, style, COLOUR_NUMBER);
    buffer_number(out, number);
    set_colour(out, style, COLOUR_NONE);
    put_separator(out, style, line);
}

static void put_plain_line(struct buffer *out, const struct row_style *style,
                           const struct lexfs_row *row) {
    const struct lexfs_line *line = &row->line;
    if (!line->continues_row) {
        put_path(out, style, row->path);
        put_separator(out, style, line);
        put_number(out, style, line, line->number);
        if (line->column)
            put_number(out, style, line, line->column);
        format_labels(out, line->member, line->place);
    }
    put_line_text(out, style, line);
    if (!line->has_next_row)
        buffer_push(out, '\n');
}

void format_line(struct buffer *out, const struct row_style *style, const struct lexfs_row *row) {
    const struct lexfs_line *line = &row->line;
    if (style->shows_scores && !style->json && !line->continues_row)
        buffer_printf(out, "%.3f\t", row->score);
    if (!line->number)
        format_file(out, style, row);
    else if (style->json)
        put_json_line(out, style, row);
    else
        put_plain_line(out, style, row);
}

void format_break(struct buffer *out, const struct row_style *style) {
    if (style->json)
        return;
    set_colour(out, style, COLOUR_SEPARATOR);
    buffer_puts(out, "--");
    set_colour(out, style, COLOUR_NONE);
    buffer_push(out, '\n');
}

void format_count(struct buffer *out, const struct row_style *style, uint64_t count) {
    if (style->json)
        buffer_puts(out, "{\"count\":");
    buffer_number(out, count);
    buffer_puts(out, style->json ? "}\n" : "\n");
}

static void open_counted_row(struct buffer *out, const struct row_style *style, uint64_t count) {
    buffer_puts(out, style->json ? "{\"count\":" : "");
    buffer_number(out, count);
    buffer_push(out, style->json ? ',' : '\t');
}

/* Nothing in a word needs escaping. */
void format_word(struct buffer *out, const struct row_style *style, struct lexfs_word_count word) {
    open_counted_row(out, style, word.count);
    buffer_puts(out, style->json ? "\"word\":\"" : "");
    buffer_puts(out, word.word);
    buffer_puts(out, style->json ? "\"}\n" : "\n");
}

void format_file_count(struct buffer *out, const struct row_style *style,
                       const struct lexfs_row *row) {
    open_counted_row(out, style, row->count);
    if (style->json)
        format_json_path(out, row->path);
    else
        put_path(out, style, row->path);
    buffer_puts(out, style->json ? "}\n" : "\n");
}

void format_match_count(struct buffer *out, const struct row_style *style,
                        struct lexfs_match_count match) {
    open_counted_row(out, style, match.count);
    if (style->json) {
        buffer_puts(out, "\"text\":");
        escape_for_json(out, match.text, match.text_length);
    } else {
        put_bytes(out, style->escapes_text, match.text, match.text_length);
    }
    buffer_puts(out, style->json ? "}\n" : "\n");
}
