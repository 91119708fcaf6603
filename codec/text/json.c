#include "codec/text/json.h"

#include "codec/text/content.h"

enum {
    RECORD_SEPARATOR = 0x1e, /* starts each value of an RFC 7464 sequence */
    KEY_BYTES_MAX = 512,
    STRAY_LEAD_MAX =
        2048, /* bytes by which other text may outweigh JSON before a head is given up */
    JSON_PER_STRAY = 16,
};

enum part {
    PART_LINE_END,
    PART_OPEN,
    PART_CLOSE,
    PART_SPACE,   /* or a comma */
    PART_PLAIN,   /* a colon, a number or a name */
    PART_COMMENT, /* a block, as far as it is on this line */
    PART_STRING,
    PART_TORN_STRING, /* the line ends in it */
    PART_BAD_STRING,  /* it has an escape that JSON lacks */
    PART_OTHER,
};

/* Stays before a newline. */
static int32_t next_on_line(struct characters *in) {
    size_t before = in->at;
    int32_t c = characters_next(in);
    if (c != '\n')
        return c;
    in->at = before;
    return END_OF_TEXT;
}

static void skip_all(struct characters *in, const char *ascii) {
    for (struct characters ahead = *in; is_one_of(characters_next(&ahead), ascii);)
        in->at = ahead.at;
}

static int32_t peek_after_blanks(struct characters in) {
    skip_all(&in, " \t\r");
    return next_on_line(&in);
}

/* After a backslash. Many writers escape an apostrophe, though JSON does not. */
static bool skip_escape(struct characters *in) {
    int32_t c = next_on_line(in);
    if (c != 'u')
        return c == END_OF_TEXT || is_one_of(c, "n\"\\/trbf'");
    struct characters ahead = *in;
    for (int digits = 0; digits < 4 && (c = next_on_line(&ahead)) != END_OF_TEXT; digits++)
        if (!is_one_of(c, "0123456789abcdefABCDEF"))
            return false;
    return true;
}

/* After the opening quote. */
static enum part skip_string(struct characters *in) {
    bool is_good = true;
    int32_t c;
    while ((c = next_on_line(in)) != '"' && c != END_OF_TEXT)
        if (c == '\\')
            is_good &= skip_escape(in);
    if (!is_good)
        return PART_BAD_STRING;
    return c == '"' || in->at == in->text.length ? PART_STRING : PART_TORN_STRING;
}

/* The same, but it stays if what follows shows that this is no string of JSON. */
static enum part read_string(struct characters *in) {
    struct characters ahead = *in;
    enum part part = skip_string(&ahead);
    int32_t after = peek_after_blanks(ahead);
    if (after != END_OF_TEXT && !is_one_of(after, ",:}]/"))
        return PART_OTHER;
    *in = ahead;
    return part;
}

/* After its first letter. Python adds NaN and Infinity. */
static bool skip_name(struct characters *in, int32_t first) {
    static const char *const names[] = {"true", "false", "null", "NaN", "Infinity"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (names[i][0] != first)
            continue;
        const char *rest = names[i] + 1;
        while (*rest && characters_accept(in, *rest))
            rest++;
        return !*rest || in->at == in->text.length;
    }
    return false;
}

/* After a slash. */
static bool skip_block_comment(struct characters *in) {
    if (!characters_accept(in, '*'))
        return false;
    int32_t c = next_on_line(in);
    while (c != END_OF_TEXT && !(c == '*' && characters_accept(in, '/')))
        c = next_on_line(in);
    return true;
}

static enum part next_part(struct characters *in) {
    int32_t c = next_on_line(in);
    switch (c) {
    case END_OF_TEXT:
        return PART_LINE_END;
    case '{':
    case '[':
        return PART_OPEN;
    case '}':
    case ']':
        return PART_CLOSE;
    case '"':
        return read_string(in);
    case '/':
        return skip_block_comment(in) ? PART_COMMENT : PART_OTHER;
    case ':':
        return PART_PLAIN;
    case ' ':
    case ',':
    case '\t':
    case '\r':
    case '\0':
    case BYTE_ORDER_MARK:
    case RECORD_SEPARATOR:
        return PART_SPACE;
    default:
        if (!is_ascii_digit(c) && c != '-')
            return skip_name(in, c) ? PART_PLAIN : PART_OTHER;
        skip_all(in, "0123456789+-.eE");
        return PART_PLAIN;
    }
}

/* After a quote. "C:\temp\report" is well-formed, but each of its escapes runs into a word, and it
 * starts at a drive or has no space. */
static bool is_windows_path(struct characters in) {
    struct characters root = in;
    bool is_rooted = is_ascii_letter(characters_next(&root)) && characters_accept(&root, ':') &&
                     characters_accept(&root, '\\');
    root = in;
    if (characters_next(&root) == '\\' && characters_accept(&root, '\\')) {
        is_rooted = true;
        in = root;
    }
    bool has_space = false;
    bool has_escape = false;
    for (int32_t c; (c = next_on_line(&in)) != '"' && c != END_OF_TEXT;) {
        has_space |= c == ' ';
        if (c != '\\')
            continue;
        has_escape = true;
        if (!is_one_of(next_on_line(&in), "bfnrt"))
            return false;
        int32_t after = characters_peek(in);
        if (!is_rooted && (after < 'a' || after > 'z'))
            return false;
    }
    return has_escape && (is_rooted || !has_space);
}

static bool starts_with_path(struct characters line) {
    characters_accept(&line, BYTE_ORDER_MARK);
    return characters_accept(&line, '"') && is_windows_path(line);
}

/* At what may be a string and a colon. */
static bool is_key(struct characters in) {
    in.text.length = MIN(in.text.length, in.at + KEY_BYTES_MAX);
    skip_all(&in, " \t");
    return characters_accept(&in, '"') && skip_string(&in) == PART_STRING &&
           peek_after_blanks(in) == ':';
}

void json_expect_line(struct json_walk *walk) {
    walk->start = walk->in.at;
    /* The line may close what others have opened. */
    walk->depth = starts_with_path(walk->in) ? 0 : SIZE_MAX / 2;
}

static bool enter_object(struct json_walk *walk) {
    for (int32_t c = 0; c != END_OF_TEXT;) {
        walk->start = walk->in.at;
        c = next_on_line(&walk->in);
        if (c == '{' && is_key(walk->in)) {
            walk->depth = 1;
            return true;
        }
    }
    return false;
}

bool json_next_string(struct json_walk *walk) {
    while (walk->depth || enter_object(walk)) {
        walk->string_start = walk->in.at;
        enum part part = next_part(&walk->in);
        if (part == PART_STRING || part == PART_TORN_STRING)
            return true;
        if (part == PART_OPEN)
            walk->depth++;
        else if (part == PART_CLOSE)
            walk->depth--;
        else if (part == PART_OTHER || part == PART_LINE_END)
            walk->depth = 0;
    }
    return false;
}

/* What the lines of a head hold. */
struct tally {
    size_t depth;
    size_t json_bytes; /* in lines with strings, since a table of numbers could be any language */
    size_t stray_bytes;
    bool has_value;
    bool has_comment;
    bool has_stray_backslash;
    bool has_long_line; /* of JSON, which may be cut, so that only the head can vouch for it */
};

/* Steps to the end of the line, and tells whether there may be a backslash on the way. */
static bool skip_line(struct characters *in) {
    if (charset_is_wide(in->decoder.charset)) {
        bool has_backslash = false;
        for (int32_t c; (c = next_on_line(in)) != END_OF_TEXT;)
            has_backslash |= c == '\\';
        return has_backslash;
    }
    const uint8_t *rest = in->text.data + in->at;
    const uint8_t *newline = memchr(rest, '\n', in->text.length - in->at);
    size_t length = newline ? (size_t)(newline - rest) : in->text.length - in->at;
    in->at += length;
    return memchr(rest, '\\', length);
}

/* At a string outside all brackets. A record has its line to itself, unlike a field of CSV. */
static bool is_record(struct characters in) {
    if (starts_with_path(in))
        return false;
    characters_next(&in);
    struct characters end = in;
    skip_string(&end);
    if (end.at < end.text.length || end.text.length == SNIFF_BYTES)
        return peek_after_blanks(end) == END_OF_TEXT;
    return end.at > in.at && characters_back(&end) == '"';
}

/* Steps over as much of a line as is JSON, and tells whether that is all of it. */
static bool tally_json(struct tally *tally, struct characters *in, bool *has_string) {
    for (bool is_member = false;;) {
        struct characters before = *in;
        enum part part = next_part(in);
        if (part == PART_LINE_END)
            return true;
        if (part == PART_COMMENT) {
            before.text.length = in->at;
            tally->has_stray_backslash |= skip_line(&before);
            tally->has_comment = true;
            continue;
        }
        bool fits = tally->depth || is_member || part == PART_OPEN || part == PART_SPACE;
        if (!fits && part == PART_STRING) {
            is_member = is_key(before);
            fits = is_member || is_record(before);
        }
        if (!fits || part == PART_OTHER || part == PART_TORN_STRING) {
            *in = before;
            return false;
        }
        if (part == PART_BAD_STRING) {
            tally->stray_bytes += in->at - before.at;
            tally->has_stray_backslash = true;
        }
        tally->depth += part == PART_OPEN;
        tally->depth -= part == PART_CLOSE && tally->depth;
        tally->has_value |= part != PART_SPACE;
        *has_string |= part == PART_STRING;
    }
}

static bool is_comment(struct characters in) {
    int32_t c = characters_next(&in);
    return c == '*' || (c == '/' && characters_accept(&in, '/'));
}

static void tally_line(struct tally *tally, struct characters *in) {
    size_t start = in->at;
    size_t depth = tally->depth;
    bool has_string = false;
    bool is_whole = tally_json(tally, in, &has_string);
    size_t length = in->at - start;
    tally->json_bytes += has_string ? length : 0;
    tally->has_long_line |= length > SNIFF_BYTES / 2;
    if (is_whole)
        return;
    bool ends_in_comment = is_comment(*in);
    tally->has_stray_backslash |= skip_line(in);
    tally->has_comment |= ends_in_comment;
    if (!ends_in_comment) {
        tally->stray_bytes += in->at - start - (has_string ? length : 0);
        tally->depth = depth;
    }
}

enum json_share json_share_of_head(struct characters head) {
    struct tally tally = {0};
    do {
        tally_line(&tally, &head);
        if (tally.stray_bytes > tally.json_bytes + STRAY_LEAD_MAX)
            return JSON_LITTLE;
    } while (characters_accept(&head, '\n'));
    if (tally.has_value && !tally.stray_bytes && !tally.has_comment)
        return JSON_ALL;
    if (tally.json_bytes <= tally.stray_bytes)
        return JSON_LITTLE;
    bool is_nearly_all = tally.json_bytes >= JSON_PER_STRAY * tally.stray_bytes;
    return is_nearly_all && (!tally.has_stray_backslash || tally.has_long_line) ? JSON_ALL
                                                                                : JSON_MOST;
}
