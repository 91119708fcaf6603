#include "fs/kinds/markup.h"

#include "codec/text/unicode.h"

/* Removes all up to `to`. A lone blank that is already the right one needs no edit. */
static void close_gap(struct showing *showing, size_t to) {
    struct visible_text *visible = showing->visible;
    struct bytes gap = part_of(showing->source, visible->source_done, to);
    struct bytes separator = {0};
    if (showing->pending && visible->text.length)
        separator = bytes_of(showing->pending == SEPARATION_LINE ? "\n" : " ");
    showing->pending = SEPARATION_NONE;
    if (bytes_equal(gap, separator))
        visible_copy(visible, gap);
    else
        visible_replace(visible, gap.length, separator);
}

/* Where the words end that have just one space or line break between them. */
static size_t end_of_words(const uint8_t *text, size_t at, size_t to) {
    for (; at < to; at++) {
        if (!is_markup_blank(text[at]))
            continue;
        bool is_plain = text[at] == ' ' || text[at] == '\n';
        if (!is_plain || at + 1 == to || is_markup_blank(text[at + 1]))
            break;
    }
    return at;
}

void show_text(struct showing *showing, size_t from, size_t to) {
    const uint8_t *text = showing->source.data;
    for (size_t at = MAX(from, showing->visible->source_done); at < to;) {
        if (is_markup_blank(text[at])) {
            show_separation(showing, text[at++] == '\n' ? SEPARATION_LINE : SEPARATION_SPACE);
            continue;
        }
        size_t end = end_of_words(text, at, to);
        close_gap(showing, at);
        visible_copy(showing->visible, part_of(showing->source, at, end));
        at = end;
    }
}

void show_instead(struct showing *showing, size_t from, size_t to, struct bytes text) {
    if (skip_blanks(text, 0) == text.length) {
        if (text.length)
            show_separation(showing, text.data[0] == '\n' ? SEPARATION_LINE : SEPARATION_SPACE);
        return;
    }
    from = MAX(from, showing->visible->source_done);
    close_gap(showing, from);
    visible_replace(showing->visible, MAX(from, to) - from, text);
}

void show_end(struct showing *showing) {
    show_separation(showing, SEPARATION_LINE);
    close_gap(showing, showing->source.length);
    vector_free(&showing->held);
}

size_t find_from(struct bytes text, size_t at, const char *wanted) {
    if (at >= text.length)
        return text.length;
    const uint8_t *found = memmem(text.data + at, text.length - at, wanted, strlen(wanted));
    return found ? (size_t)(found - text.data) : text.length;
}

size_t find_after(struct bytes text, size_t at, const char *wanted) {
    size_t end = find_from(text, at, wanted) + strlen(wanted);
    return MIN(end, text.length);
}

size_t skip_blanks(struct bytes text, size_t at) {
    while (at < text.length && is_markup_blank(text.data[at]))
        at++;
    return at;
}

size_t markup_start(struct bytes text) {
    size_t at = has_at(text, 0, "\xef\xbb\xbf") ? 3 : 0;
    while (byte_at(text, at) && strchr(" \t\r\n", text.data[at]))
        at++;
    return at;
}

size_t markup_end(struct bytes text) {
    size_t end = text.length;
    while (end && is_markup_blank(text.data[end - 1]))
        end--;
    return end;
}

size_t skip_prolog(struct bytes text, size_t at) {
    for (;; at = skip_blanks(text, at)) {
        if (has_at(text, at, "<!--"))
            at = find_after(text, at + 2, "-->");
        else if (has_at(text, at, "<?xml"))
            at = find_after(text, at, ">");
        else
            return at;
    }
}

struct bytes element_name_at(struct bytes text, size_t at) {
    at = MIN(at, text.length);
    size_t end = at;
    while (!is_markup_blank(byte_at(text, end)) && !strchr("<>/", text.data[end]))
        end++;
    return part_of(text, at, end);
}

bool is_listed(const char *list, struct bytes name) {
    uint8_t word[32];
    if (!name.length || name.length + 2 > sizeof word)
        return false;
    word[0] = word[name.length + 1] = ' ';
    memcpy(word + 1, name.data, name.length);
    return memmem(list, strlen(list), word, name.length + 2);
}

bool is_listed_in_any_case(const char *list, struct bytes name) {
    uint8_t lower[16];
    if (name.length > sizeof lower)
        return false;
    for (size_t i = 0; i < name.length; i++)
        lower[i] = ascii_lower(name.data[i]);
    return is_listed(list, (struct bytes){lower, name.length});
}

/* The name that ends before the "=" at `at`. */
static struct bytes name_before(struct bytes text, size_t from, size_t at) {
    size_t end = markup_end(part_of(text, from, at)) + from;
    size_t start = end;
    while (start > from && !is_markup_blank(text.data[start - 1]))
        start--;
    return part_of(text, start, end);
}

/* A quote counts only at the start of a value. */
bool next_attribute(struct bytes text, size_t *at, struct attribute *attribute) {
    size_t sign = *at;
    while (sign < text.length && text.data[sign] != '>' && text.data[sign] != '=')
        sign++;
    if (byte_at(text, sign) != '=') {
        *at = MIN(sign + 1, text.length);
        return false;
    }
    attribute->name = name_before(text, *at, sign);
    size_t from = skip_blanks(text, sign + 1);
    size_t to = from;
    bool is_quoted = has_at(text, from, "\"") || has_at(text, from, "'");
    if (is_quoted)
        to = find_from(text, from + 1, text.data[from] == '"' ? "\"" : "'");
    while (!is_quoted && !is_markup_blank(byte_at(text, to)) && text.data[to] != '>')
        to++;
    attribute->from = from + is_quoted;
    attribute->to = to;
    *at = MIN(to + is_quoted, text.length);
    return true;
}

void hold_value(struct showing *showing, struct attribute attribute) {
    struct bytes value = part_of(showing->source, attribute.from, attribute.to);
    if (find_from(value, find_from(value, 0, "&"), ";") < value.length)
        vector_push(&showing->held, attribute);
}

static void show_value(struct showing *showing, struct attribute value, reference_shower show,
                       void *opaque) {
    struct bytes text = part_of(showing->source, 0, value.to);
    size_t shown = value.from;
    for (size_t at = shown; (at = find_from(text, at, "&")) < value.to; at = MAX(at + 1, shown)) {
        show_text(showing, shown, at);
        shown = show(opaque, text, at);
    }
    show_text(showing, shown, value.to);
}

void show_break(struct showing *showing, reference_shower show, void *opaque) {
    show_separation(showing, SEPARATION_LINE);
    vector_each (value, &showing->held) {
        if (value->from < showing->visible->source_done)
            continue;
        show_value(showing, *value, show, opaque);
        show_separation(showing, SEPARATION_LINE);
    }
    showing->held.count = 0;
}

int hex_digit_value(uint8_t digit) {
    if (is_ascii_digit(digit))
        return digit - '0';
    return (digit | 32) >= 'a' && (digit | 32) <= 'f' ? (digit | 32) - 'a' + 10 : -1;
}
