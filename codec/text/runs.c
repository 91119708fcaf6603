#include "codec/text/runs.h"

enum {
    WIDE_LINE_SEEN = 1024, /* bytes of a line that are enough to judge it */
    STARTS_TRIED = 4,      /* a newline's byte is also half of some common Han */
    NARROW_LIKELY = 10,    /* bytes; one Han character in four looks like two of ASCII */
    WORDS_LIKELY = 6,      /* but hardly one in a hundred like two small letters */
    NARROW_SURE = 64,
    BYTES_PER_STRAY = 16, /* of Windows-1252, in narrow text */
};

/* Where another content starts; or the end of the text, with CONTENT_BINARY. */
struct change {
    size_t at;
    enum content content;
};

static struct change no_change(struct bytes text) {
    return (struct change){text.length, CONTENT_BINARY};
}

static bool is_change(struct change change) {
    return change.content != CONTENT_BINARY;
}

static struct bytes part(struct bytes text, size_t from, size_t to) {
    return (struct bytes){text.data + from, to - from};
}

/* The offset of the byte, or the length. */
static size_t find_byte(struct bytes text, size_t from, uint8_t byte) {
    const uint8_t *found =
        from < text.length ? memchr(text.data + from, byte, text.length - from) : NULL;
    return found ? (size_t)(found - text.data) : text.length;
}

static bool has_unit(struct bytes text, size_t at, enum content content, unsigned unit) {
    size_t low = content == CONTENT_UTF16BE;
    return at + 2 <= text.length && text.data[at + low] == (unit & 0xff) &&
           text.data[at + 1 - low] == unit >> 8;
}

/* The first line that is not empty, with its newline. */
static bool starts_wide_line(struct bytes text, size_t start, enum content content) {
    size_t limit = start + MIN(text.length - start, WIDE_LINE_SEEN) / 2 * 2;
    size_t end = start;
    while (end < limit && has_unit(text, end, content, '\n'))
        end += 2;
    while (end < limit && !has_unit(text, end, content, '\n'))
        end += 2;
    return line_is_utf16(part(text, start, MIN(end + 2, limit)), content);
}

static bool is_clean(struct bytes run) {
    return !has_odd_controls(run) && utf8_tally(run).invalid * BYTES_PER_STRAY <= run.length;
}

static size_t count_plain(struct bytes run) {
    size_t count = 0;
    for (size_t at = 0; at < run.length; at++) {
        uint8_t byte = run.data[at];
        count += (byte >= 'a' && byte <= 'z') || byte == ' ' || byte == '\n';
    }
    return count;
}

/* Han and kana often have two bytes of ASCII, and the high byte of Gurmukhi is a newline. */
static bool reads_as_asian(struct bytes run, size_t high) {
    size_t units = run.length / 2;
    size_t east_asian = 0;
    size_t gurmukhi = 0;
    for (size_t at = 0; at < 2 * units; at += 2) {
        east_asian += is_common_east_asian(run.data[at + high] << 8 | run.data[at + 1 - high]);
        gurmukhi += run.data[at + high] == '\n';
    }
    return east_asian == units || (gurmukhi > 1 && gurmukhi == units);
}

static bool is_mostly_plain(struct bytes run) {
    return count_plain(run) * 5 >= run.length * 4;
}

/* Whether the bytes are clean as narrow text, and unlikely to be so by chance. */
static bool is_surely_narrow(struct bytes run) {
    bool is_telling = is_mostly_plain(run) || utf8_tally(run).valid * 4 > run.length;
    return is_clean(run) && (is_telling || (!reads_as_asian(run, 0) && !reads_as_asian(run, 1)));
}

/* For bytes anywhere in a line. One word will do, which may start with a capital. */
static bool looks_narrow(struct bytes run) {
    bool is_word = run.length > 2 && count_plain(part(run, 1, run.length)) == run.length - 1;
    bool is_words = run.length >= WORDS_LIKELY && is_mostly_plain(run);
    return is_word || is_words ? is_clean(run)
                               : run.length >= NARROW_LIKELY && is_surely_narrow(run);
}

/* For bytes that start a line, where less will do. UTF-16 has an even length. */
static bool lines_look_narrow(struct bytes run) {
    if (run.length % 2)
        return is_clean(run);
    return run.length && run.data[run.length - 1] == '\n' ? is_surely_narrow(run)
                                                          : looks_narrow(run);
}

/* A NUL ends a line here, so that a line may start after the zeros that a crash left. */
static size_t line_start(struct bytes text, size_t at) {
    size_t floor = at - MIN(at, WIDE_LINE_SEEN);
    while (at > floor && text.data[at - 1] != '\n' && text.data[at - 1])
        at--;
    return at;
}

static struct change marked_start(struct bytes text, size_t nul) {
    for (size_t at = line_start(text, nul); at < nul; at++)
        for (enum content wide = CONTENT_UTF16LE; wide <= CONTENT_UTF16BE; wide++)
            if (has_unit(text, at, wide, BYTE_ORDER_MARK) && starts_wide_line(text, at, wide))
                return (struct change){at, wide};
    return no_change(text);
}

static struct change start_of_line(struct bytes text, size_t nul, enum content wide) {
    size_t start = line_start(text, nul);
    for (unsigned tried = 0; tried < STARTS_TRIED; tried++) {
        if (nul - start >= WIDE_LINE_SEEN)
            break;
        if (starts_wide_line(text, start, wide))
            return (struct change){start, wide};
        if (!start || text.data[start - 1] != '\n')
            break;
        size_t earlier = line_start(text, start - 1);
        if (looks_narrow(part(text, earlier, start)))
            break;
        start = earlier;
    }
    return no_change(text);
}

/* Where the UTF-16 starts whose first NUL is at `nul`. Without a mark, the other byte order reads
 * as well one byte further on, so the usual one is tried first, and `only` may rule one out. */
static struct change wide_start(struct bytes text, size_t nul, enum content only) {
    struct change change = marked_start(text, nul);
    if (is_change(change))
        return change;
    size_t start = line_start(text, nul);
    bool follows_words =
        only != CONTENT_UTF16BE && start + 1 < nul && looks_narrow(part(text, start, nul - 1));
    if (follows_words && starts_wide_line(text, nul - 1, CONTENT_UTF16LE))
        return (struct change){nul - 1, CONTENT_UTF16LE};
    for (enum content wide = CONTENT_UTF16LE; wide <= CONTENT_UTF16BE; wide++)
        if (!is_change(change) && !follows_words && (only == CONTENT_TEXT || only == wide))
            change = start_of_line(text, nul, wide);
    return change;
}

/* Ordinary text costs one search for a NUL. */
static struct change end_of_narrow(struct bytes text, size_t floor) {
    for (size_t nul = find_byte(text, 0, 0); nul < text.length;) {
        size_t zeros = zero_prefix(part(text, nul, text.length));
        struct change change = zeros > 2 ? no_change(text) : wide_start(text, nul, CONTENT_TEXT);
        if (is_change(change) && change.at >= floor)
            return change;
        nul = find_byte(text, zeros > 2 ? nul + zeros : find_byte(text, nul, '\n'), 0);
    }
    return no_change(text);
}

/* Narrow text must reach the end, or more UTF-16, or else be long. `nul` is the next NUL. */
static bool starts_narrow(struct bytes text, size_t start, size_t nul, enum content wide) {
    bool starts_line = !start || has_unit(text, start - 2, wide, '\n');
    struct bytes rest = part(text, start, text.length);
    nul -= start;
    if (nul >= NARROW_SURE && looks_narrow(part(rest, 0, NARROW_SURE)))
        return true;
    struct change end = nul < rest.length ? wide_start(rest, nul, wide) : no_change(rest);
    if (nul < rest.length && !is_change(end))
        return false;
    rest.length = end.at;
    return starts_line ? lines_look_narrow(rest) : looks_narrow(rest);
}

/* Narrow text shows by a newline of one byte, or lies at the very end. */
static struct change end_of_wide(struct bytes text, enum content wide, size_t floor) {
    for (size_t from = 0; from < text.length;) {
        size_t newline = find_byte(text, from, '\n');
        from = newline + 1;
        if (newline < text.length && has_unit(text, newline / 2 * 2, wide, '\n'))
            continue;
        size_t start = newline;
        while (start && !is_odd_control(text.data[start - 1]))
            start--;
        start = round_up(start, 2);
        size_t nul = find_byte(text, newline, 0);
        if (start >= floor && start < nul && starts_narrow(text, start, nul, wide))
            return (struct change){start, CONTENT_TEXT};
        from = MAX(from, nul);
    }
    return no_change(text);
}

static struct change end_of_run(struct bytes text, enum content content, size_t floor) {
    return content == CONTENT_TEXT ? end_of_narrow(text, floor) : end_of_wide(text, content, floor);
}

struct text_run first_run(struct bytes text, enum content expected) {
    enum content content = expected;
    struct change end = end_of_run(text, content, 0);
    if (is_change(end) && end.at == 0) {
        content = end.content;
        end = end_of_run(text, content, 1);
    }
    return (struct text_run){
        .content = content, .length = end.at, .next = is_change(end) ? end.content : content};
}

/* Turns nearly all binary files away at their first NUL. */
static bool may_have_runs(struct bytes head, enum content sniffed) {
    size_t nul = find_byte(head, 0, 0);
    struct change wide = nul < head.length ? wide_start(head, nul, CONTENT_TEXT) : no_change(head);
    struct bytes before = part(head, 0, wide.at);
    if (!is_change(wide) || has_odd_controls(before))
        return false;
    /* That is how UTF-16LE reads from the middle of its first newline. */
    if (sniffed == CONTENT_UTF16LE && wide.content == CONTENT_UTF16BE && wide.at % 2 &&
        !is_surely_narrow(before))
        return false;
    bool is_lines = wide.at > 1 && head.data[wide.at - 1] == '\n';
    return !wide.at || looks_narrow(before) ||
           (is_lines && (wide.at >= NARROW_SURE || lines_look_narrow(before)));
}

enum content content_of_runs(struct bytes head, enum content sniffed) {
    bool is_full = head.length >= SNIFF_BYTES;
    head.length = MIN(head.length, SNIFF_BYTES);
    if (sniffed == CONTENT_TEXT || !may_have_runs(head, sniffed))
        return sniffed;
    struct text_run first = first_run(head, CONTENT_TEXT);
    if (first.length == head.length)
        return sniffed;
    for (struct text_run run = first; head.length; run = first_run(head, run.next)) {
        /* A full head may end too soon for its last run to be known. */
        bool is_cut_short = is_full && head.length < WIDE_LINE_SEEN;
        if (!is_cut_short && !run_reads_well(part(head, 0, run.length), run.content))
            return sniffed;
        head = part(head, run.length, head.length);
    }
    return first.content;
}
