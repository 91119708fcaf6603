#include "fs/kinds/roff.h"

/* Measures nest, as in \h'\w'word'u'. */
enum { ESCAPE_DEPTH_MAX = 8 };

struct escape {
    uint8_t letter;
    struct bytes name; /* or other argument */
    size_t end;
};

static size_t next_character(struct bytes text, size_t at) {
    if (at >= text.length)
        return text.length;
    while ((byte_at(text, ++at) & 0xc0) == 0x80) {
    }
    return at;
}

static struct escape read_escape(struct bytes text, size_t at, unsigned depth);

/* Takes an argument up to `closer`, which may itself hold escapes. */
static void read_until(struct bytes text, uint8_t closer, unsigned depth, struct escape *escape) {
    size_t at = escape->end;
    while (at < text.length && text.data[at] != closer) {
        bool nests = text.data[at] == '\\' && depth < ESCAPE_DEPTH_MAX;
        at = nests ? read_escape(text, at, depth + 1).end : at + 1;
    }
    escape->name = part_of(text, escape->end, at);
    escape->end = next_character(text, at);
}

/* Takes "x", "(xx" or "[name]". */
static void read_name(struct bytes text, unsigned depth, struct escape *escape) {
    size_t at = escape->end;
    if (byte_at(text, at) == '[') {
        escape->end++;
        read_until(text, ']', depth, escape);
        return;
    }
    bool is_pair = byte_at(text, at) == '(';
    at += is_pair;
    escape->end = next_character(text, is_pair ? next_character(text, at) : at);
    escape->name = part_of(text, at, escape->end);
}

static void read_delimited(struct bytes text, unsigned depth, struct escape *escape) {
    uint8_t delimiter = byte_at(text, escape->end);
    escape->end = next_character(text, escape->end);
    read_until(text, delimiter, depth, escape);
}

static bool take_sign(struct bytes text, struct escape *escape) {
    bool has_sign = has_at(text, escape->end, "+") || has_at(text, escape->end, "-");
    escape->end += has_sign;
    return has_sign;
}

/* Without a sign, the sizes from 10 to 39 need no bracket. */
static void read_size(struct bytes text, unsigned depth, struct escape *escape) {
    bool has_sign = take_sign(text, escape);
    uint8_t first = byte_at(text, escape->end);
    if (first == '\'')
        read_delimited(text, depth, escape);
    else if (!has_sign && first >= '1' && first <= '3' &&
             is_ascii_digit(byte_at(text, escape->end + 1)))
        escape->end += 2;
    else
        read_name(text, depth, escape);
}

static struct escape read_escape(struct bytes text, size_t at, unsigned depth) {
    struct escape escape = {.letter = byte_at(text, at + 1), .end = next_character(text, at + 1)};
    if (!escape.letter)
        return escape;
    if (escape.letter == '(' || escape.letter == '[') {
        escape.end = at + 1;
        read_name(text, depth, &escape);
    } else if (escape.letter == 's') {
        read_size(text, depth, &escape);
    } else if (strchr("f*nFgkmMOVY$", escape.letter)) {
        if (escape.letter == 'n')
            take_sign(text, &escape);
        read_name(text, depth, &escape);
    } else if (strchr("AbBCDhHlLNoRSvwxXZ", escape.letter)) {
        read_delimited(text, depth, &escape);
    }
    return escape;
}

static struct roff_string *find_string(const struct roff *roff, struct bytes name) {
    vector_each (string, roff->strings) {
        if (bytes_equal(string->name, name))
            return string;
    }
    return NULL;
}

static void show_named(struct roff *roff, size_t at, struct escape escape) {
    AUTO_BUFFER struct buffer text = {0};
    const struct roff_string *string = escape.letter == '*' ? find_string(roff, escape.name) : NULL;
    if (string)
        buffer_append(&text, string->text, string->length);
    else if (escape.letter == '*')
        roff_standard_string(escape.name, &text);
    else
        roff_character(escape.name, &text);
    show_instead(&roff->showing, at, escape.end, buffer_bytes(&text));
}

/* What an escape stands for, or NULL if that is the character after the backslash. */
static const char *simple_text(struct escape escape) {
    switch (escape.letter) {
    case 'e':
    case 'E':
        return "\\";
    case '\'':
        return "´";
    case ' ':
    case '~':
    case '0':
    case 't':
        return " ";
    case 'h':
        return has_at(escape.name, 0, "-") ? "" : " ";
    default:
        /* The search takes in the string's end, for a backslash with nothing after it. */
        return strchr("fs&|^%:/,){}\r\ncadprunzFgkmMOVY$AbBDHlLoRSvwxXZ!?", escape.letter) ? ""
                                                                                           : NULL;
    }
}

static size_t show_escape(struct roff *roff, struct bytes text, size_t at) {
    struct escape escape = read_escape(text, at, 0);
    if (escape.letter && strchr("([*CN", escape.letter)) {
        show_named(roff, at, escape);
        return escape.end;
    }
    roff->joins_next_line |= escape.letter == 'c';
    if (has_at(text, at + 1, "\r\n"))
        return at + 3;
    const char *simple = simple_text(escape);
    show_instead(&roff->showing, at, escape.end,
                 simple ? bytes_of(simple) : part_of(text, at + 1, escape.end));
    return escape.end;
}

static size_t find_byte(struct bytes text, size_t at, uint8_t byte) {
    const uint8_t *found = at < text.length ? memchr(text.data + at, byte, text.length - at) : NULL;
    return found ? (size_t)(found - text.data) : text.length;
}

void roff_show(struct roff *roff, struct roff_part part) {
    struct bytes text = part_of(roff->showing.source, 0, part.to);
    for (size_t at = part.from; at < part.to;) {
        size_t escape = find_byte(text, at, '\\');
        /* In quotes, a quote is written twice. */
        for (size_t quote;
             part.is_quoted && (quote = find_byte(part_of(text, 0, escape), at, '"')) < escape;) {
            show_text(&roff->showing, at, quote + 1);
            at = quote + (has_at(text, quote, "\"\"") ? 2 : 1);
        }
        show_text(&roff->showing, at, escape);
        at = escape < part.to ? show_escape(roff, text, escape) : escape;
    }
}

void roff_insert(struct roff *roff, size_t at, const char *text) {
    show_instead(&roff->showing, at, at, bytes_of(text));
}

struct roff_part roff_line(struct roff *roff, size_t at, size_t *next) {
    struct bytes source = roff->showing.source;
    struct roff_part line = {.from = at};
    size_t end = find_byte(source, at, '\n');
    while ((at = find_byte(part_of(source, 0, end), at, '\\')) < end) {
        uint8_t letter = byte_at(source, at + 1);
        if (letter == '"' || letter == '#')
            break;
        at += has_at(source, at + 1, "\r\n") ? 3 : 2;
        if (at > end)
            end = find_byte(source, at, '\n');
    }
    line.to = at - (at > line.from && source.data[at - 1] == '\r');
    *next = MIN(end + 1, source.length);
    return line;
}

void roff_skip_spaces(const struct roff *roff, struct roff_part *rest) {
    struct bytes text = part_of(roff->showing.source, 0, rest->to);
    while (has_at(text, rest->from = skip_blanks(text, rest->from), "\\\n") ||
           has_at(text, rest->from, "\\\r"))
        rest->from++;
}

bool roff_argument(const struct roff *roff, struct roff_part *rest, struct roff_part *argument) {
    roff_skip_spaces(roff, rest);
    struct bytes text = part_of(roff->showing.source, 0, rest->to);
    if (rest->from >= rest->to)
        return false;
    bool is_quoted = text.data[rest->from] == '"';
    size_t from = rest->from + is_quoted;
    size_t at = from;
    while (at < text.length) {
        if (text.data[at] == '\\' || (is_quoted && has_at(text, at, "\"\"")))
            at = next_character(text, at + 1);
        else if (text.data[at] == (is_quoted ? '"' : ' '))
            break;
        else
            at++;
    }
    *argument = (struct roff_part){.from = from, .to = at, .is_quoted = is_quoted};
    rest->from = MIN(at + 1, text.length);
    return true;
}

/* A definition is read twice, so a doubled backslash in it starts an escape. */
static void decode_value(const struct roff *roff, struct bytes value, struct visible_text *out) {
    AUTO_BUFFER struct buffer once = {0};
    for (size_t at = 0; at < value.length; at += has_at(value, at, "\\\\") ? 2 : 1)
        buffer_push(&once, value.data[at]);
    if (!once.length)
        return;
    struct roff inner = {
        .showing = {.source = buffer_bytes(&once), .visible = out},
        .strings = roff->strings,
    };
    roff_show(&inner, (struct roff_part){.to = once.length});
    if (inner.showing.pending)
        buffer_push(&out->text, ' ');
}

void roff_define(struct roff *roff, struct bytes name, struct roff_part value) {
    struct visible_text decoded = {0};
    decode_value(roff, roff_bytes(roff, value), &decoded);
    struct roff_string *string = find_string(roff, name);
    if (!string && roff->strings->count < ROFF_STRINGS_MAX) {
        vector_push(roff->strings, (struct roff_string){.name = name});
        string = vector_last(roff->strings);
    }
    if (string) {
        string->length = decoded.text.length <= ROFF_STRING_MAX ? decoded.text.length : 0;
        memcpy(string->text, buffer_string(&decoded.text), string->length);
    }
    visible_free(&decoded);
}
