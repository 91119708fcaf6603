#include "codec/text/json.h"

#include "codec/text/content.h"

enum {
    RECORD_SEPARATOR = 0x1e, /* starts each value of an RFC 7464 sequence */
    KEY_BYTES_MAX = 512,
    LINES_PER_OBJECT = 16,
};

enum string_end { STRING_CLOSED, STRING_CUT_OFF, STRING_MALFORMED };

/* After the opening quote. It never steps over a newline. */
static enum string_end skip_string(struct characters *in) {
    for (bool is_escaped = false;;) {
        size_t before = in->at;
        int32_t c = characters_next(in);
        if (c == END_OF_TEXT)
            return STRING_CUT_OFF;
        if (c == '\n' || (is_escaped && !is_one_of(c, "nu\"\\/trbf"))) {
            in->at = before;
            return STRING_MALFORMED;
        }
        if (c == '"' && !is_escaped)
            return STRING_CLOSED;
        is_escaped = c == '\\' && !is_escaped;
    }
}

/* Outside strings, JSON has only numbers, punctuation and a few names. Python adds NaN and
 * Infinity. */
static bool may_be_outside_strings(int32_t c) {
    return is_one_of(c, " ,:\n\r\t0123456789+-.eE"
                        "truefalsenull"
                        "NaNInfinity");
}

/* A string that is a record by itself has its line to itself, unlike a field of CSV. */
static bool skip_lone_string(struct characters *in) {
    enum string_end end = skip_string(in);
    if (end == STRING_CUT_OFF)
        return in->text.length == SNIFF_BYTES;
    int32_t after = characters_peek(*in);
    return end == STRING_CLOSED && (after == END_OF_TEXT || is_one_of(after, "\r\n"));
}

bool head_is_json(struct characters head) {
    size_t depth = 0;
    bool has_value = false;
    for (int32_t c; (c = characters_next(&head)) != END_OF_TEXT;) {
        bool fits = true;
        if (c == '{' || c == '[')
            depth++;
        else if (c == '}' || c == ']')
            fits = depth-- > 0;
        else if (c == '"')
            fits = depth ? skip_string(&head) != STRING_MALFORMED : skip_lone_string(&head);
        else if (depth)
            fits = may_be_outside_strings(c);
        else
            fits = is_one_of(c, " ,\n\r\t") || !c || c == BYTE_ORDER_MARK || c == RECORD_SEPARATOR;
        if (!fits)
            return false;
        has_value |= depth || c == '"';
    }
    return has_value;
}

static void skip_spaces(struct characters *in) {
    while (characters_accept(in, ' '))
        continue;
}

/* After a brace. */
static bool has_key(struct characters in) {
    in.text.length = MIN(in.text.length, in.at + KEY_BYTES_MAX);
    skip_spaces(&in);
    if (!characters_accept(&in, '"') || skip_string(&in) != STRING_CLOSED)
        return false;
    skip_spaces(&in);
    return characters_accept(&in, ':');
}

/* Stays before a newline. */
static int32_t next_on_line(struct characters *in) {
    size_t before = in->at;
    int32_t c = characters_next(in);
    if (c != '\n')
        return c;
    in->at = before;
    return END_OF_TEXT;
}

/* After a brace. It stops early at what cannot be JSON. */
static bool skip_object(struct characters *in) {
    for (size_t depth = 1; depth;) {
        int32_t c = next_on_line(in);
        if (c == '{' || c == '[')
            depth++;
        else if (c == '}' || c == ']')
            depth--;
        else if (c == '"' ? skip_string(in) != STRING_CLOSED : !may_be_outside_strings(c))
            return false;
    }
    return true;
}

bool json_next_object(struct characters *in, size_t *start) {
    for (;;) {
        *start = in->at;
        int32_t c = next_on_line(in);
        if (c == END_OF_TEXT)
            return false;
        if (c == '{' && has_key(*in)) {
            skip_object(in);
            return true;
        }
    }
}

/* Steps to the next character that is `wanted`, which must be no part of any other character. */
static bool skip_beyond(struct characters *in, char wanted) {
    if (charset_is_wide(in->decoder.charset)) {
        int32_t c = characters_next(in);
        while (c != wanted && c != END_OF_TEXT)
            c = characters_next(in);
        return c == wanted;
    }
    const uint8_t *found = memchr(in->text.data + in->at, wanted, in->text.length - in->at);
    in->at = found ? (size_t)(found - in->text.data) + 1 : in->text.length;
    return found;
}

static size_t count_lines(struct characters in) {
    size_t lines = 0;
    while (skip_beyond(&in, '\n'))
        lines++;
    return lines;
}

/* After a brace. An object that is cut off by the end of the head counts, too. */
static bool object_ends_line(struct characters *in) {
    if (!has_key(*in))
        return false;
    bool is_whole = skip_object(in);
    int32_t after = characters_peek(*in);
    return after == END_OF_TEXT || (is_whole && is_one_of(after, "\r\n"));
}

bool head_has_json_lines(struct characters head) {
    size_t objects = 0;
    for (struct characters in = head; in.text.length && skip_beyond(&in, '{');)
        objects += object_ends_line(&in);
    return objects && objects * LINES_PER_OBJECT >= count_lines(head);
}
