/* The printer of ripgrep's JSON messages, with their members in its order. */
#include <inttypes.h>
#include <utf8proc.h>

#include "codec/base/cpu.h"
#include "fs/format/grep_printer.h"
#include "fs/format/rows.h"

#define NANOSECONDS UINT64_C(1000000000)

static bool is_utf8(struct bytes text) {
    for (size_t at = 0; at < text.length;) {
        int32_t c;
        utf8proc_ssize_t size =
            text.data[at] < 0x80
                ? 1
                : utf8proc_iterate(text.data + at, (utf8proc_ssize_t)(text.length - at), &c);
        if (size <= 0)
            return false;
        at += (size_t)size;
    }
    return true;
}

/* Opens the object for some text, and gives the form that it must take there. */
static enum text_coding open_data(const struct grep_page *page, struct buffer *out,
                                  struct bytes text) {
    if (!is_utf8(text)) {
        buffer_puts(out, "{\"bytes\":\"");
        return FORM_BASE64;
    }
    buffer_puts(out, "{\"text\":\"");
    return page_has(page, GREP_ESCAPES) ? FORM_TERMINAL_JSON : FORM_JSON;
}

static void make_label(struct grep_page *page, const char *path) {
    struct buffer *label = &page->file.label;
    encode_text(label, bytes_of(path), open_data(page, label, bytes_of(path)));
    buffer_puts(label, "\"}");
}

static void open_message(struct grep_page *page, const char *type) {
    struct buffer *out = &page->spool.bytes;
    buffer_puts(out, "{\"type\":\"");
    buffer_puts(out, type);
    buffer_puts(out, "\",\"data\":{\"path\":");
    buffer_append(out, page->file.label.data, page->file.label.length);
}

static void put_member(struct buffer *out, const char *start, uint64_t number) {
    buffer_puts(out, start);
    buffer_number(out, number);
}

static void put_line_data(struct grep_page *page) {
    struct buffer *out = &page->spool.bytes;
    size_t length = page->row.line.text_length;
    enum text_coding form = open_data(page, out, page_text(page, 0, length));
    /* Base64 takes three bytes at a time, so the newline must join those that are left over. */
    size_t left_over = form == FORM_BASE64 ? length % 3 : 0;
    spool_text(&page->spool, page_text(page, 0, length - left_over), form);
    uint8_t tail[3];
    for (size_t i = 0; i < left_over; i++)
        tail[i] = (uint8_t)page->row.line.text[length - left_over + i];
    tail[left_over] = '\n';
    encode_text(out, (struct bytes){tail, left_over + page->row.has_newline}, form);
    buffer_puts(out, "\"}");
}

static bool start_line(struct grep_page *page) {
    struct buffer *out = &page->spool.bytes;
    if (!page->file.last_line) {
        open_message(page, "begin");
        buffer_puts(out, "}}\n");
    }
    open_message(page, page->row.line.is_context ? "context" : "match");
    format_json_labels(out, &page->row.line);
    buffer_puts(out, ",\"lines\":");
    put_line_data(page);
    if (page_has(page, GREP_NUMBERS))
        put_member(out, ",\"line_number\":", page->row.line.number);
    else
        buffer_puts(out, ",\"line_number\":null");
    put_member(out, ",\"absolute_offset\":", page->row.line.offset);
    buffer_puts(out, ",\"submatches\":[");
    return true;
}

static void put_match(struct grep_page *page, const struct lexfs_span *match) {
    struct buffer *out = &page->spool.bytes;
    struct bytes text = page_text(page, match->text_from, match->text_to);
    buffer_puts(out, page->line.matches ? ",{\"match\":" : "{\"match\":");
    spool_text(&page->spool, text, open_data(page, out, text));
    put_member(out, "\"},\"start\":", match->text_from);
    put_member(out, ",\"end\":", match->text_to);
    buffer_push(out, '}');
}

static void end_line(struct grep_page *page) {
    buffer_puts(&page->spool.bytes, "]}}\n");
}

static void put_file_stats(struct buffer *out, const struct grep_totals *file) {
    buffer_printf(out,
                  ",\"stats\":{\"elapsed\":{\"secs\":%" PRIu64 ",\"nanos\":%" PRIu64
                  ",\"human\":\"%.6fs\"}",
                  file->nanoseconds / NANOSECONDS, file->nanoseconds % NANOSECONDS,
                  (double)file->nanoseconds / NANOSECONDS);
    put_member(out, ",\"searches\":1,\"searches_with_match\":", file->lines > 0);
    put_member(out, ",\"bytes_searched\":", file->searched_bytes);
    put_member(out, ",\"bytes_printed\":", file->printed_bytes);
    put_member(out, ",\"matched_lines\":", file->lines);
    put_member(out, ",\"matches\":", file->matches);
    buffer_puts(out, "}}}\n");
}

static void end_file(struct grep_page *page) {
    if (!page->file.last_line)
        return;
    struct grep_totals *totals = &page->settings.totals;
    struct grep_totals file = {.printed_bytes = totals->printed_bytes - page->file.printed_bytes,
                               .lines = page->row.selected,
                               .matches = page->file.matches,
                               .searched_bytes = page->row.file_size,
                               .nanoseconds =
                                   (uint64_t)((clock_seconds() - page->file.start) * NANOSECONDS)};
    open_message(page, "end");
    if (page->row.is_binary && !page_has(page, GREP_PRINTS_BINARY))
        put_member(&page->spool.bytes, ",\"binary_offset\":", page->row.first_nul);
    else
        buffer_puts(&page->spool.bytes, ",\"binary_offset\":null");
    put_file_stats(&page->spool.bytes, &file);
    totals->lines += file.lines;
    totals->matches += file.matches;
    totals->searched_bytes += file.searched_bytes;
    totals->nanoseconds += file.nanoseconds;
    /* ripgrep leaves this message out of its sum. */
    totals->printed_bytes -= page->spool.bytes.length;
}

const struct grep_printer grep_json_printer = {.start_file = make_label,
                                               .start_line = start_line,
                                               .put_match = put_match,
                                               .end_line = end_line,
                                               .end_file = end_file};

static void put_total_time(struct buffer *out, const char *start, uint64_t nanoseconds) {
    buffer_printf(out, "%s{\"human\":\"%.6fs\",\"nanos\":%" PRIu64 ",\"secs\":%" PRIu64 "}", start,
                  (double)nanoseconds / NANOSECONDS, nanoseconds % NANOSECONDS,
                  nanoseconds / NANOSECONDS);
}

void format_grep_summary(struct buffer *out, const struct grep_totals *totals, double seconds) {
    put_total_time(out, "{\"data\":{\"elapsed_total\":", (uint64_t)(seconds * NANOSECONDS));
    put_member(out, ",\"stats\":{\"bytes_printed\":", totals->printed_bytes);
    put_member(out, ",\"bytes_searched\":", totals->searched_bytes);
    put_total_time(out, ",\"elapsed\":", totals->nanoseconds);
    put_member(out, ",\"matched_lines\":", totals->lines);
    put_member(out, ",\"matches\":", totals->matches);
    put_member(out, ",\"searches\":", totals->files);
    put_member(out, ",\"searches_with_match\":", totals->files);
    buffer_puts(out, "}},\"type\":\"summary\"}\n");
}
