#include "codec/text/declaration.h"

#include <strings.h>

enum {
    SEARCHED_BYTES = 16 * 1024, /* mail and gettext may have much before their header */
    CODING_LINES = 2,           /* as in Python and Emacs */
    MODE_LINES = 5,             /* at either end, as in Vim */
    CODING_LINE_MAX = 256,
};

static struct bytes rest_from(struct bytes text, size_t start) {
    start = MIN(start, text.length);
    return (struct bytes){text.data + start, text.length - start};
}

static struct bytes up_to(struct bytes text, uint8_t end) {
    const uint8_t *found = memchr(text.data, end, text.length);
    return (struct bytes){text.data, found ? (size_t)(found - text.data) : text.length};
}

static bool is_among(uint8_t byte, const char *set) {
    return byte && strchr(set, byte);
}

static struct bytes skip_any(struct bytes text, const char *set) {
    while (text.length && is_among(text.data[0], set))
        text = rest_from(text, 1);
    return text;
}

/* `word` is in lower case, and matches in any. */
static bool starts_with(struct bytes text, const char *word) {
    return text.length && (text.data[0] | 0x20) == (word[0] | 0x20) &&
           text.length >= strlen(word) &&
           strncasecmp((const char *)text.data, word, strlen(word)) == 0;
}

/* What follows the word; nothing if it is not there. */
static struct bytes after(struct bytes text, const char *word) {
    while (text.length && !starts_with(text, word))
        text = rest_from(text, 1);
    return rest_from(text, strlen(word));
}

static struct bytes name_at(struct bytes text) {
    size_t length = 0;
    for (; length < text.length; length++) {
        uint8_t byte = text.data[length];
        if (!((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z') && !is_among(byte, "0123456789-_"))
            break;
    }
    return (struct bytes){text.data, length};
}

/* The name in `key=name` or `key: name`, which may be quoted; empty if there is none. */
static struct bytes value_of(struct bytes text, const char *key) {
    while (text.length) {
        text = skip_any(after(text, key), " \t");
        if (text.length && is_among(text.data[0], "=:"))
            return name_at(skip_any(rest_from(text, 1), " \t\"'"));
    }
    return text;
}

static struct bytes name_in_markup(struct bytes text) {
    text = skip_any(text, " \t\r\n");
    struct bytes name = {text.data, 0};
    if (!starts_with(text, "<"))
        return name;
    if (starts_with(text, "<?xml"))
        name = value_of(up_to(text, '>'), "encoding");
    while (!name.length && text.length && !starts_with(text, "<body")) {
        struct bytes tag = up_to(rest_from(text, 1), '<');
        if (starts_with(tag, "meta"))
            name = value_of(up_to(tag, '>'), "charset");
        text = rest_from(text, 1 + tag.length);
    }
    return name;
}

/* Emacs may add the kind of line end. */
static struct bytes without_line_ends(struct bytes name) {
    static const char *const endings[] = {"-unix", "-dos", "-mac"};
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        size_t length = strlen(endings[i]);
        if (name.length > length && starts_with(rest_from(name, name.length - length), endings[i]))
            name.length -= length;
    }
    return name;
}

/* The line must be a comment: "encoding: big5" may as well be data about something else. */
static struct bytes name_for_editor(struct bytes line, bool is_at_top) {
    line.length = MIN(line.length, CODING_LINE_MAX);
    struct bytes name = value_of(line, "coding");
    struct bytes modes = after(line, "vim:");
    if (modes.length)
        return name.length ? name : value_of(modes, "fenc");
    bool is_comment = starts_with(skip_any(line, " \t"), "#") || after(line, "-*-").length;
    return is_at_top && is_comment ? without_line_ends(name) : (struct bytes){line.data, 0};
}

static struct bytes name_in_first_lines(struct bytes text) {
    struct bytes name = {text.data, 0};
    for (unsigned i = 0; i < MODE_LINES && !name.length; i++) {
        struct bytes line = up_to(text, '\n');
        name = name_for_editor(line, i < CODING_LINES);
        text = rest_from(text, line.length + 1);
    }
    return name;
}

static struct bytes last_lines(struct bytes text) {
    size_t start = text.length - 1;
    for (unsigned i = 0; i < MODE_LINES; i++) {
        const uint8_t *newline = memrchr(text.data, '\n', start);
        if (!newline)
            return text;
        start = (size_t)(newline - text.data);
    }
    return rest_from(text, start + 1);
}

static struct bytes name_in_last_lines(struct bytes text) {
    struct bytes name = {text.data, 0};
    for (text = last_lines(text); text.length && !name.length;) {
        struct bytes line = up_to(text, '\n');
        name = name_for_editor(line, false);
        text = rest_from(text, line.length + 1);
    }
    return name;
}

/* A header of mail runs on into the indented lines after it. */
static struct bytes unfolded(struct bytes text) {
    size_t length = up_to(text, '\n').length;
    while (length + 1 < text.length && is_among(text.data[length + 1], " \t"))
        length += 1 + up_to(rest_from(text, length + 1), '\n').length;
    return (struct bytes){text.data, length};
}

/* `text` starts with the line. */
static struct bytes name_in_line(struct bytes text) {
    if (starts_with(text, "content-type:") || starts_with(text, "\"content-type:"))
        return value_of(unfolded(text), "charset");
    if (starts_with(text, "\\usepackage[") &&
        starts_with(after(up_to(text, '\n'), "]"), "{inputenc}"))
        return name_at(after(text, "["));
    return (struct bytes){text.data, 0};
}

/* The parts of a mail each have a header, and must agree to speak for the whole. */
static uint8_t declared_in_lines(struct bytes text) {
    uint8_t agreed = ENCODING_NONE;
    for (; text.length; text = rest_from(text, up_to(text, '\n').length + 1)) {
        struct bytes name = name_in_line(text);
        if (!name.length)
            continue;
        uint8_t number = encoding_number(name);
        if (!number || (agreed && number != agreed))
            return ENCODING_NONE;
        agreed = number;
    }
    return agreed;
}

/* One message does not speak for the others in its mailbox. */
static bool has_several_messages(struct bytes head, bool is_whole) {
    return head.length > 5 && memcmp(head.data, "From ", 5) == 0 &&
           (!is_whole || memmem(head.data, head.length, "\nFrom ", 6));
}

uint8_t declared_encoding(struct bytes head, bool is_whole) {
    if (!head.length || has_several_messages(head, is_whole))
        return ENCODING_NONE;
    struct bytes start = {head.data, MIN(head.length, SEARCHED_BYTES)};
    struct bytes name = name_in_markup(start);
    if (!name.length)
        name = name_in_first_lines(start);
    if (!name.length && is_whole)
        name = name_in_last_lines(head);
    return name.length ? encoding_number(name) : declared_in_lines(start);
}
