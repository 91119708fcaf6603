#include "fs/lines/line_scanner.h"

#include "fs/sources/read.h"

/* Reads grow from the first of these to the second, which takes any one extent. */
#define SMALL_READ (4 * KIB)
#define LARGE_READ (512 * KIB)

#define TEXT_BETWEEN_SHEDS (128 * MIB)

/* The lines that start in one extent, as they are read. scanner->raw holds the bytes from `offset`.
 */
struct reading {
    uint64_t offset;
    uint64_t end; /* of the extent */
    uint64_t number;
    bool is_in_earlier_line; /* the bytes up to the first newline are not this extent's to match */
    size_t step;
};

struct line_scanner *line_scanner_new(struct exact_search *search, struct file_text *text,
                                      const struct cancel *cancel) {
    struct line_scanner *scanner = xcalloc(1, sizeof *scanner);
    scanner->search = search;
    scanner->text = text;
    scanner->cancel = cancel;
    line_matcher_open(&scanner->matcher, search->expression);
    sifter_open(&scanner->sifter, &search->sieve);
    return scanner;
}

void line_scanner_free(struct line_scanner *scanner) {
    line_matcher_close(&scanner->matcher);
    sifter_close(&scanner->sifter);
    buffer_free(&scanner->line.decoded);
    buffer_free(&scanner->raw);
    free(scanner);
}

static struct bytes bytes_from(struct bytes bytes, size_t start) {
    return (struct bytes){bytes.data + start, bytes.length - start};
}

/* Sums of one byte each let the compiler make vector code of it. */
static uint64_t count_newlines(struct bytes raw) {
    uint64_t count = 0;
    for (size_t at = 0; at < raw.length;) {
        uint8_t sum = 0;
        for (size_t end = MIN(at + 240, raw.length); at < end; at++)
            sum = (uint8_t)(sum + (raw.data[at] == '\n'));
        count += sum;
    }
    return count;
}

/* scanner->line has its place and its raw bytes. */
static int offer_line(struct line_scanner *scanner, bool may_match) {
    int status = whole_line_decode(&scanner->line, scanner->text);
    /* A byte-order mark alone is no line. */
    if (status < 0 || (!scanner->line.raw.length && !scanner->line.has_newline))
        return status;
    line_matcher_start(&scanner->matcher, scanner->line.subject);
    status = may_match ? line_matcher_test(&scanner->matcher, scanner->cancel) : 0;
    if (status < 0 || (status > 0) == scanner->search->inverts)
        return MIN(status, 0);
    return scanner->visit(scanner, &scanner->line, scanner->opaque);
}

/* Where the first line that may match starts, or the end. `raw` lies at `offset`. */
static size_t first_candidate(const struct line_scanner *scanner, uint64_t offset,
                              struct bytes raw) {
    const struct line_filter *filter = scanner->search->expression->filter;
    if (!filter)
        return 0;
    struct stretch stretch = text_stretch(scanner->text, offset);
    if (charset_is_wide(stretch.charset) || offset + raw.length > stretch.end)
        return 0;
    size_t found = line_filter_find(filter, raw);
    const uint8_t *newline = found < raw.length ? memrchr(raw.data, '\n', found) : NULL;
    return found == raw.length ? found : newline ? (size_t)(newline - raw.data) + 1 : 0;
}

/* `raw` is whole lines, from `offset`. Moves `*number` on past them. */
static int offer_lines(struct line_scanner *scanner, struct bytes raw, uint64_t offset,
                       uint64_t *number) {
    struct whole_line *line = &scanner->line;
    int status = 0;
    for (size_t at = 0, candidate = 0; status == 0 && at < raw.length;) {
        if (at == 0 || at > candidate)
            candidate = at + first_candidate(scanner, offset + at, bytes_from(raw, at));
        if (at < candidate && !scanner->search->inverts) {
            *number += count_newlines((struct bytes){raw.data + at, candidate - at});
            at = candidate;
            continue;
        }
        ssize_t newline = text_find_newline(scanner->text, offset + at, bytes_from(raw, at), false);
        line->number = (*number)++;
        line->start = offset + at;
        line->has_newline = newline >= 0;
        line->raw = (struct bytes){raw.data + at, newline < 0 ? raw.length - at : (size_t)newline};
        bool may_match = at == candidate;
        at += line->raw.length;
        at += text_unit_at(scanner->text, offset + at);
        status = offer_line(scanner, may_match);
    }
    return status;
}

/* Extents of text know where they have no newline, so a huge hole is refused without being read. */
static int check_length(struct line_scanner *scanner, const struct reading *reading) {
    uint64_t end = reading->offset + scanner->raw.length;
    if (!text_is_binary(scanner->text) && text_line_end(scanner->text, end, &end) < 0)
        return -EIO;
    if (end - reading->offset <= WHOLE_LINE_MAX)
        return 0;
    scanner->search->has_long_line = true;
    scanner->has_long_line = true;
    return fail(EIO, "a line is longer than the limit of %d MiB", LEXFS_LINE_MIB);
}

static int read_more(struct line_scanner *scanner, struct reading *reading) {
    struct buffer *raw = &scanner->raw;
    size_t had = raw->length;
    uint64_t from = reading->offset + had;
    if (had >= LARGE_READ && check_length(scanner, reading) < 0)
        return -EIO;
    if (from == reading->end) /* most likely, the last line ends soon */
        reading->step = SMALL_READ;
    size_t length = MIN(reading->step, from < reading->end ? reading->end - from : SIZE_MAX);
    reading->step = MIN(reading->step * 8, LARGE_READ);
    int status =
        read_extents(scanner->text->view->sources, scanner->text->extents, from, length, raw);
    if (status < 0)
        return status;
    if (raw->length == had)
        return fail(EIO, "the catalog is damaged: a file is longer than its extents");
    atomic_fetch_add_explicit(&scanner->search->decoded_bytes, raw->length - had,
                              memory_order_relaxed);
    if (from < reading->end && text_is_binary(scanner->text))
        scanner->newlines += count_newlines(bytes_from(buffer_bytes(raw), had));
    return cancel_check(scanner->cancel);
}

/* How much of the raw bytes is whole lines of this extent. The first `had` have no newline. */
static size_t length_of_lines(const struct line_scanner *scanner, const struct reading *reading,
                              size_t had) {
    size_t start = had - MIN(had, 1); /* it may be half of one */
    bool takes_one = reading->is_in_earlier_line || reading->offset + had >= reading->end;
    struct bytes raw = buffer_bytes(&scanner->raw);
    bool ends_file = reading->offset + raw.length == text_size(scanner->text);
    if (ends_file && !takes_one)
        return raw.length;
    ssize_t newline = text_find_newline(scanner->text, reading->offset + start,
                                        bytes_from(raw, start), !takes_one);
    if (newline < 0)
        return ends_file ? raw.length : 0;
    size_t end = start + (size_t)newline;
    return end + text_unit_at(scanner->text, reading->offset + end);
}

static void consume(struct line_scanner *scanner, struct reading *reading, size_t length) {
    scanner->raw.length -= length;
    memmove(scanner->raw.data, scanner->raw.data + length, scanner->raw.length);
    reading->offset += length;
}

static int read_lines(struct line_scanner *scanner, struct reading reading) {
    scanner->raw.length = 0;
    int status = 0;
    for (size_t had = 0; status == 0 && reading.offset < reading.end;) {
        bool is_all_seen = had == scanner->raw.length;
        if (is_all_seen && reading.is_in_earlier_line && reading.offset + had >= reading.end)
            break;
        if (is_all_seen && (status = read_more(scanner, &reading)) < 0)
            break;
        size_t length = length_of_lines(scanner, &reading, had);
        bool skips = length && reading.is_in_earlier_line;
        if (skips)
            reading.number++;
        else
            status = offer_lines(scanner, (struct bytes){scanner->raw.data, length}, reading.offset,
                                 &reading.number);
        reading.is_in_earlier_line &= !skips;
        if (length)
            consume(scanner, &reading, length);
        had = skips ? 0 : scanner->raw.length;
    }
    return status;
}

static int sift_lines(struct line_scanner *scanner, const struct extent *extent,
                      uint64_t newlines_before) {
    struct sifted_lines lines;
    int status;
    while ((status = sifter_next(&scanner->sifter, scanner->needs_offsets, &lines)) > 0) {
        atomic_fetch_add_explicit(&scanner->search->decoded_bytes, lines.raw.length,
                                  memory_order_relaxed);
        uint64_t number = newlines_before + lines.newlines_before + 1;
        uint64_t offset = scanner->needs_offsets ? lines.offset : 0;
        status = offer_lines(scanner, lines.raw, extent->offset + offset, &number);
        if (status != 0)
            break;
    }
    return status;
}

/* A file that has just become binary may still have parts of extents of codes. */
static bool has_tokens(const struct line_scanner *scanner, const struct extent *extent) {
    return extent->type == EXTENT_CODES && !text_is_binary(scanner->text);
}

/* Gives 1 if no line runs on from the extent into the next. */
static int ends_line(struct line_scanner *scanner, uint32_t index) {
    struct file_text *text = scanner->text;
    const struct extent *extent = &text->extents.items[index];
    if (index + 1 == text->extents.count)
        return 1;
    if (has_tokens(scanner, extent))
        return sifter_ends_line(&scanner->sifter, extent);
    struct bytes last;
    if (text_bytes(text, extent_end(extent) - 1, extent_end(extent), &last) < 0)
        return -EIO;
    return text_find_newline(text, extent_end(extent) - 1, last, true) >= 0;
}

/* Otherwise a search that reads everything would end with the whole store resident. */
static void shed_now_and_then(struct line_scanner *scanner, const struct extent *extent) {
    uint64_t length = extent_end(extent) - extent->offset;
    uint64_t before =
        atomic_fetch_add_explicit(&scanner->search->visited_bytes, length, memory_order_relaxed);
    if (before / TEXT_BETWEEN_SHEDS != (before + length) / TEXT_BETWEEN_SHEDS)
        sources_shed(scanner->text->view->sources);
}

int line_scanner_run(struct line_scanner *scanner, uint32_t index, uint64_t newlines_before,
                     line_visitor visit, void *opaque) {
    const struct extent *extent = &scanner->text->extents.items[index];
    scanner->visit = visit;
    scanner->opaque = opaque;
    scanner->newlines = 0;
    scanner->has_long_line = false;
    shed_now_and_then(scanner, extent);
    /* The tokens of an extent speak only for the lines that end in it. */
    int sifting = has_tokens(scanner, extent) ? ends_line(scanner, index) : 0;
    if (sifting >= 0)
        sifting = sifting ? sifter_scan(&scanner->sifter, extent) : SIFTED_MANY;
    if (sifting < 0 || sifting == SIFTED_NONE)
        return MIN(sifting, 0);
    int starts_line = index ? ends_line(scanner, index - 1) : 1;
    if (starts_line < 0)
        return starts_line;
    if (!starts_line && !extent->newlines && !text_is_binary(scanner->text))
        return 0;
    if (starts_line && sifting == SIFTED_FEW && text_unit_at(scanner->text, extent->offset) == 1)
        return sift_lines(scanner, extent, newlines_before);
    return read_lines(scanner,
                      (struct reading){.offset = extent->offset,
                                       .end = extent_end(extent),
                                       .number = newlines_before + 1,
                                       .is_in_earlier_line = !starts_line,
                                       .step = scanner->stops_early ? SMALL_READ : LARGE_READ});
}
