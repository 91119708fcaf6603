#include "codec/text/escapes.h"

#include "codec/text/characters.h"
#include "codec/text/json.h"
#include "codec/text/unicode.h"

enum {
    NO_ESCAPE = -3,
    BELL = 7,
    ZERO_WIDTH_SPACE = 0x200b,
    HIGH_SURROGATES = 0xd800,
    LOW_SURROGATES = 0xdc00,
    SURROGATES_END = 0xe000,
};

uint8_t escapes_of_head(struct bytes head, enum content content) {
    struct characters in = {.text = {head.data, MIN(head.length, SNIFF_BYTES)}};
    if (content == CONTENT_UTF16LE || content == CONTENT_UTF16BE)
        in.decoder.charset = content == CONTENT_UTF16LE ? CHARSET_UTF16LE : CHARSET_UTF16BE;
    enum json_share share = json_share_of_head(in);
    return share == JSON_ALL ? ESCAPES_JSON : share == JSON_MOST ? ESCAPES_JSON_IN_LINES : 0;
}

uint8_t escapes_of_piece(UNUSED struct bytes piece, struct decoder decoder, uint8_t of_head) {
    return decoder.has_first_word_rule
               ? 0
               : of_head | ESCAPES_JSON_OBJECTS | ESCAPES_TERMINAL | ESCAPES_PERCENT;
}

static int32_t read_hex(struct characters *in, unsigned digits) {
    int32_t value = 0;
    while (digits--) {
        int32_t c = characters_next(in);
        if (!is_one_of(c, "0123456789abcdefABCDEF"))
            return NO_ESCAPE;
        value = value * 16 + (is_ascii_digit(c) ? c - '0' : (c | 32) - 'a' + 10);
    }
    return value;
}

/* After "\u". Half of a pair by itself is no character. */
static int32_t read_code_point(struct characters *in) {
    int32_t high = read_hex(in, 4);
    if (high < HIGH_SURROGATES || high >= SURROGATES_END)
        return high;
    struct characters ahead = *in;
    bool has_more = characters_accept(&ahead, '\\') && characters_accept(&ahead, 'u');
    int32_t low = has_more ? read_hex(&ahead, 4) : NO_ESCAPE;
    if (high >= LOW_SURROGATES || low < LOW_SURROGATES || low >= SURROGATES_END)
        return REPLACEMENT_CHARACTER;
    *in = ahead;
    return 0x10000 + ((high - HIGH_SURROGATES) << 10) + (low - LOW_SURROGATES);
}

/* After a backslash. */
static int32_t read_json_escape(struct characters *in) {
    static const char letters[] = "n\"\\/trbf";
    static const char meanings[] = "\n\"\\/\t\r\b\f";
    int32_t c = characters_next(in);
    if (c == 'u')
        return read_code_point(in);
    return is_one_of(c, letters) ? meanings[strchr(letters, c) - letters] : NO_ESCAPE;
}

/* After a percent sign. */
static int32_t read_percent_escape(struct characters *in) {
    int32_t c = read_hex(in, 2);
    if (c == '\n')
        return LINE_SEPARATOR;
    if (c < 0x80)
        return (c >= ' ' && c <= '~') || c == '\t' || c == '\r' ? c : NO_ESCAPE;
    uint8_t bytes[4] = {(uint8_t)c};
    size_t count = c < 0xe0 ? 2 : c < 0xf0 ? 3 : 4;
    for (size_t i = 1; i < count; i++) {
        c = characters_accept(in, '%') ? read_hex(in, 2) : NO_ESCAPE;
        if (c < 0)
            return NO_ESCAPE;
        bytes[i] = (uint8_t)c;
    }
    return utf8_decode(bytes, count, &c) == count ? c : NO_ESCAPE;
}

/* A terminal sequence inside a JSON string is itself escaped, and ends with the string. */
static int32_t next_in_sequence(struct characters *in, enum token_reading reading) {
    int32_t c = characters_next(in);
    if (reading != READ_JSON)
        return c;
    return c == '\\' ? read_json_escape(in) : c == '"' ? END_OF_TEXT : c;
}

/* After "ESC [". One that moves the cursor parts words as a space does. */
static int32_t read_control_sequence(struct characters *in, enum token_reading reading) {
    size_t start = in->at;
    int32_t c = next_in_sequence(in, reading);
    bool has_parameters = c >= '0' && c <= '?';
    while (has_parameters && c >= ' ' && c <= '?' && in->at - start < ESCAPE_MAX)
        c = next_in_sequence(in, reading);
    if (c < '@' || c > '~')
        return NO_ESCAPE;
    return is_one_of(c, "ABCDEFGHdf") ? ' ' : STANDS_FOR_NOTHING;
}

/* Titles, the working directory and notifications. */
static bool command_has_text(unsigned number) {
    return number <= 2 || number == 7 || number == 9 || number == 777;
}

/* After "ESC ]". Of a command with a text, only the number is an escape. Any other goes on to a
 * bell or "ESC \": the target of a link, if it were words, would part the phrase around it. */
static int32_t read_system_command(struct characters *in, enum token_reading reading) {
    size_t start = in->at;
    int32_t c = next_in_sequence(in, reading);
    if (!is_ascii_digit(c))
        return NO_ESCAPE;
    unsigned number = 0;
    for (; is_ascii_digit(c) && number < 1000; c = next_in_sequence(in, reading))
        number = number * 10 + (unsigned)(c - '0');
    if (c == ';' && command_has_text(number))
        return ' ';
    while (c >= ' ' && in->at - start < ESCAPE_MAX)
        c = next_in_sequence(in, reading);
    bool ends = c == BELL || (c == ESCAPE_CHARACTER && next_in_sequence(in, reading) == '\\');
    return ends ? STANDS_FOR_NOTHING : NO_ESCAPE;
}

/* After ESC. */
static int32_t read_terminal_sequence(struct characters *in, enum token_reading reading) {
    int32_t c = next_in_sequence(in, reading);
    if (c == '[')
        return read_control_sequence(in, reading);
    if (c == ']')
        return read_system_command(in, reading);
    bool selects_charset = is_one_of(c, "()") && is_one_of(next_in_sequence(in, reading), "AB012");
    return selects_charset ? STANDS_FOR_NOTHING : NO_ESCAPE;
}

/* After a backslash. An escaped ESC that starts no sequence still stands for itself. */
static int32_t read_within_json(struct characters *in, size_t start) {
    int32_t c = read_json_escape(in);
    if (c != ESCAPE_CHARACTER)
        return c == '\n' ? LINE_SEPARATOR : c;
    struct characters ahead = *in;
    int32_t meaning = read_terminal_sequence(&ahead, READ_JSON);
    if (meaning == NO_ESCAPE || ahead.at - start > ESCAPE_MAX)
        return c;
    *in = ahead;
    return meaning;
}

bool escape_at(struct bytes text, size_t start, struct decoder decoder, enum token_reading reading,
               struct escape *escape) {
    struct characters in = {.text = text, .decoder = decoder, .at = start};
    int32_t first = reading == READ_AS_WRITTEN ? END_OF_TEXT : characters_next(&in);
    int32_t c = NO_ESCAPE;
    if (first == '\\' && reading == READ_JSON)
        c = read_within_json(&in, start);
    else if (first == '%')
        c = read_percent_escape(&in);
    else if (first == ESCAPE_CHARACTER)
        c = read_terminal_sequence(&in, READ_ESCAPES);
    *escape = (struct escape){.start = (uint32_t)start,
                              .context = (uint32_t)start,
                              .character = c,
                              .length = (uint8_t)(in.at - start),
                              .reading = first == '\\' ? READ_JSON : READ_ESCAPES};
    return c != NO_ESCAPE && in.at - start <= ESCAPE_MAX;
}

/* Appends what one character or escape stands for, and returns its size. */
static size_t unescape_one(struct decoder decoder, enum token_reading reading, struct bytes raw,
                           size_t at, struct buffer *out) {
    struct escape escape;
    if (escape_at(raw, at, decoder, reading, &escape)) {
        if (escape.character != STANDS_FOR_NOTHING)
            utf8_append(out, escape.character);
        return escape.length;
    }
    size_t size = decode_character(decoder, raw.data + at, raw.length - at, &(int32_t){0});
    decode_text(decoder, (struct bytes){raw.data + at, size}, out);
    return size;
}

void unescape_token(struct decoder decoder, enum token_reading reading, struct bytes raw,
                    struct buffer *out) {
    if (reading == READ_AS_WRITTEN) {
        decode_text(decoder, raw, out);
        return;
    }
    size_t before = out->length;
    for (size_t at = 0; at < raw.length;)
        at += unescape_one(decoder, reading, raw, at, out);
    if (out->length == before)
        utf8_append(out, ZERO_WIDTH_SPACE);
}

size_t skip_unescaped(struct decoder decoder, enum token_reading reading, struct bytes raw,
                      size_t count) {
    if (reading == READ_AS_WRITTEN)
        return skip_code_points(decoder, raw, count);
    AUTO_BUFFER struct buffer text = {0};
    size_t at = 0;
    for (size_t done = 0; done < count && at < raw.length; text.length = 0) {
        at += unescape_one(decoder, reading, raw, at, &text);
        for (size_t i = 0; i < text.length; i++)
            done += (text.data[i] & 0xc0) != 0x80;
    }
    return at;
}

struct bytes with_plain_line_breaks(struct bytes text, struct buffer *scratch) {
    const struct bytes escaped = bytes_of("\u2028");
    struct bytes rest = text;
    scratch->length = 0;
    for (const uint8_t *at; rest.length >= escaped.length &&
                            (at = memmem(rest.data, rest.length, escaped.data, escaped.length));) {
        size_t before = (size_t)(at - rest.data);
        buffer_append(scratch, rest.data, before);
        buffer_push(scratch, '\n');
        rest = (struct bytes){at + escaped.length, rest.length - before - escaped.length};
    }
    if (!scratch->length)
        return text;
    buffer_append(scratch, rest.data, rest.length);
    return buffer_bytes(scratch);
}
