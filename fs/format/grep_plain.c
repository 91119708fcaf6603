/* The printers of lines, counts and paths. */
#include <inttypes.h>

#include "fs/format/grep_printer.h"
#include "fs/format/rows.h"

/* The very bytes that ripgrep sends. */
#define COLOUR_NONE "\033[0m"
#define COLOUR_PATH COLOUR_NONE "\033[35m"
#define COLOUR_NUMBER COLOUR_NONE "\033[32m"
#define COLOUR_MATCH COLOUR_NONE "\033[1m\033[31m"

static void set_colour(const struct grep_page *page, struct buffer *out, const char *colour) {
    if (page_has(page, GREP_COLOURS))
        buffer_puts(out, colour);
}

static enum text_coding text_coding(const struct grep_page *page) {
    return page_has(page, GREP_ESCAPES) ? FORM_TERMINAL : FORM_RAW;
}

static void make_label(struct grep_page *page, const char *path) {
    set_colour(page, &page->file.label, COLOUR_PATH);
    encode_text(&page->file.label, bytes_of(path), text_coding(page));
    set_colour(page, &page->file.label, COLOUR_NONE);
}

static bool shows_path(const struct grep_page *page) {
    return !page_has(page, GREP_NO_PATHS) && (page_has(page, GREP_ALL_PATHS) || *page->row.path);
}

static void put_label(struct grep_page *page) {
    buffer_append(&page->spool.bytes, page->file.label.data, page->file.label.length);
}

static void put_path_field(struct grep_page *page, uint8_t separator) {
    if (!shows_path(page))
        return;
    put_label(page);
    buffer_push(&page->spool.bytes, page_has(page, GREP_NUL_AFTER_PATHS) ? 0 : separator);
}

static void put_ending(struct grep_page *page) {
    if (page_has(page, GREP_CRLF))
        buffer_push(&page->spool.bytes, '\r');
    buffer_push(&page->spool.bytes, '\n');
}

/* Lines. */

static void put_number(struct grep_page *page, const char *colour, uint64_t number,
                       uint8_t separator) {
    struct buffer *out = &page->spool.bytes;
    set_colour(page, out, colour);
    buffer_number(out, number);
    set_colour(page, out, COLOUR_NONE);
    buffer_push(out, separator);
}

static bool splits_lines(const struct grep_page *page) {
    return page_has(page, GREP_ONLY_MATCHES) || page_has(page, GREP_LINE_PER_MATCH);
}

/* What stands before the text. `match` is NULL in a line that has none. */
static void put_fields(struct grep_page *page, const struct lexfs_span *match) {
    const struct lexfs_line *line = &page->row.line;
    uint8_t separator = line->is_context ? '-' : ':';
    put_path_field(page, separator);
    if (page_has(page, GREP_NUMBERS))
        put_number(page, COLOUR_NUMBER, line->number, separator);
    if (page_has(page, GREP_COLUMNS) && match)
        put_number(page, COLOUR_NONE, (uint64_t)match->text_from + 1, separator);
    if (page_has(page, GREP_OFFSETS))
        put_number(page, COLOUR_NONE, match && splits_lines(page) ? match->from : line->offset,
                   separator);
    if (!page_has(page, GREP_ONLY_MATCHES))
        format_labels(&page->spool.bytes, line->member, NULL);
}

static bool recolours_line(const struct grep_page *page) {
    return page_has(page, GREP_COLOURS) && page->line.matches;
}

/* Where the text ends, if a carriage return there is to be left out. */
static size_t end_before_return(const struct grep_page *page) {
    const struct lexfs_line *line = &page->row.line;
    return line->text_length - (line->text_length && line->text[line->text_length - 1] == '\r');
}

/* Goes on with the line's text as far as `end`. Matches that touch are coloured as one. */
static void put_text(struct grep_page *page, size_t end, bool is_match) {
    /* Or on a terminal every line of a file with CRLF would end in \x0d. */
    if (page_has(page, GREP_ESCAPES))
        end = MIN(end, end_before_return(page));
    if (end <= page->line.printed)
        return;
    if (is_match != page->line.is_in_colour)
        set_colour(page, &page->spool.bytes, is_match ? COLOUR_MATCH : COLOUR_NONE);
    page->line.is_in_colour = is_match;
    spool_text(&page->spool, page_text(page, page->line.printed, end), text_coding(page));
    page->line.printed = end;
}

static void end_colour(struct grep_page *page) {
    if (page->line.is_in_colour)
        set_colour(page, &page->spool.bytes, COLOUR_NONE);
    page->line.is_in_colour = false;
}

/* With --crlf, ripgrep gives a new ending to a line that it colours, and leaves others alone. */
static void put_rest_of_line(struct grep_page *page, bool is_coloured) {
    bool has_newline = page->row.has_newline;
    bool renews_ending = has_newline && is_coloured && page_has(page, GREP_CRLF);
    put_text(page, renews_ending ? end_before_return(page) : page->row.line.text_length, false);
    end_colour(page);
    if (has_newline && !renews_ending)
        buffer_push(&page->spool.bytes, '\n');
    else
        put_ending(page);
}

static bool hides_lines(const struct grep_page *page) {
    return page->row.is_binary && !page_has(page, GREP_PRINTS_BINARY);
}

static bool needs_break(const struct grep_page *page) {
    if ((!page->settings.before && !page->settings.after) || page_has(page, GREP_NO_BREAKS))
        return false;
    if (page->file.last_line)
        return page->row.line.number != page->file.last_line + 1;
    return page->settings.totals.printed_bytes;
}

static bool start_line(struct grep_page *page) {
    if (hides_lines(page))
        return false;
    if (needs_break(page)) {
        buffer_puts(&page->spool.bytes, "--");
        put_ending(page);
    }
    return true;
}

static uint64_t most_matches(const struct grep_page *page) {
    if (splits_lines(page) || page_has(page, GREP_COLOURS))
        return UINT64_MAX;
    return page_has(page, GREP_COLUMNS);
}

static void put_match(struct grep_page *page, const struct lexfs_span *match) {
    if (splits_lines(page))
        page->line.printed = page_has(page, GREP_ONLY_MATCHES) ? match->text_from : 0;
    if (splits_lines(page) || !page->line.matches)
        put_fields(page, match);
    put_text(page, match->text_from, false);
    put_text(page, match->text_to, true);
    if (page_has(page, GREP_ONLY_MATCHES)) {
        end_colour(page);
        put_ending(page);
    } else if (page_has(page, GREP_LINE_PER_MATCH)) {
        put_rest_of_line(page, page_has(page, GREP_COLOURS));
    }
}

static void end_line(struct grep_page *page) {
    if (!page->line.matches)
        put_fields(page, NULL);
    if (!page->line.matches || !splits_lines(page))
        put_rest_of_line(page, recolours_line(page));
}

static void tell_of_binary_file(struct grep_page *page) {
    if (!hides_lines(page) || !page->row.selected)
        return;
    if (shows_path(page)) {
        put_label(page);
        buffer_puts(&page->spool.bytes, ": ");
    }
    buffer_printf(&page->spool.bytes,
                  "binary file matches (found \"\\0\" byte around offset %" PRIu64 ")\n",
                  page->row.first_nul);
}

const struct grep_printer grep_line_printer = {.start_file = make_label,
                                               .start_line = start_line,
                                               .most_matches = most_matches,
                                               .put_match = put_match,
                                               .end_line = end_line,
                                               .end_file = tell_of_binary_file};

/* Counts and paths. What a damaged file lacks is not known, so only its matches are told of. */

static void put_count(struct grep_page *page) {
    if (page->row.kind == LEXFS_GREP_DAMAGED ||
        (!page->row.selected && !page_has(page, GREP_ZERO_COUNTS)))
        return;
    put_path_field(page, ':');
    buffer_number(&page->spool.bytes, page->settings.output == GREP_MATCH_COUNTS
                                          ? page->file.matches
                                          : page->row.selected);
    put_ending(page);
}

const struct grep_printer grep_count_printer = {.start_file = make_label, .end_file = put_count};

static bool is_listed(const struct grep_page *page) {
    if (page->row.selected)
        return page->settings.output == GREP_FILES_WITH;
    return page->settings.output == GREP_FILES_WITHOUT && page->row.kind != LEXFS_GREP_DAMAGED;
}

static void put_path(struct grep_page *page) {
    if (!is_listed(page))
        return;
    put_label(page);
    if (page_has(page, GREP_NUL_AFTER_PATHS))
        buffer_push(&page->spool.bytes, 0);
    else
        put_ending(page);
}

const struct grep_printer grep_path_printer = {.start_file = make_label, .end_file = put_path};
