#include "fs/kinds/mail_codings.h"

#include "fs/kinds/mail_syntax.h"

/* Takes any of those characters off the end. */
static struct bytes trimmed(struct bytes line, const char *characters) {
    while (line.length && line.data[line.length - 1] &&
           strchr(characters, line.data[line.length - 1]))
        line.length--;
    return line;
}

static bool ends_in(struct bytes text, uint8_t byte) {
    return text.length && text.data[text.length - 1] == byte;
}

static int hex_value(uint8_t byte) {
    if (byte >= '0' && byte <= '9')
        return byte - '0';
    byte |= 0x20;
    return byte >= 'a' && byte <= 'f' ? byte - 'a' + 10 : -1;
}

static void unquote(struct bytes line, struct buffer *out) {
    for (size_t i = 0; i < line.length; i++) {
        const uint8_t *at = line.data + i;
        if (*at == '=' && i + 2 < line.length && hex_value(at[1]) >= 0 && hex_value(at[2]) >= 0) {
            buffer_push(out, (uint8_t)(hex_value(at[1]) * 16 + hex_value(at[2])));
            i += 2;
        } else {
            buffer_push(out, *at);
        }
    }
}

void decode_quoted_printable(struct bytes coded, struct buffer *out) {
    while (coded.length) {
        struct bytes line = take_line(&coded);
        struct bytes content = trimmed(line, " \t\r\n");
        bool runs_on = ends_in(content, '=');
        unquote(runs_on ? (struct bytes){line.data, content.length - 1} : line, out);
        /* An mbox quotes such a line, and the mark would land inside this one. */
        if (runs_on && coded.length >= strlen(">From ") &&
            memcmp(coded.data, ">From ", strlen(">From ")) == 0)
            coded = bytes_after(coded, 1);
    }
}

void decode_quoted_word(struct bytes coded, struct buffer *out) {
    AUTO_BUFFER struct buffer spaced = {0};
    for (size_t i = 0; i < coded.length; i++) {
        if (coded.data[i] != '\r' && coded.data[i] != '\n')
            buffer_push(&spaced, coded.data[i] == '_' ? ' ' : coded.data[i]);
    }
    unquote(buffer_bytes(&spaced), out);
}

static int sextet_value(uint8_t byte) {
    if (byte >= 'A' && byte <= 'Z')
        return byte - 'A';
    if (byte >= 'a' && byte <= 'z')
        return byte - 'a' + 26;
    if (byte >= '0' && byte <= '9')
        return byte - '0' + 52;
    return byte == '+' ? 62 : byte == '/' ? 63 : -1;
}

static void decode_sextets(struct sextets *held, struct bytes line, struct buffer *out) {
    for (size_t i = 0; i < line.length; i++) {
        int value = sextet_value(line.data[i]);
        if (line.data[i] == '=')
            held->count = 0; /* some programs pad every line */
        if (value < 0)
            continue;
        held->bits = (held->bits & 0xff) << 6 | (unsigned)value;
        held->count += 6;
        if (held->count >= 8) {
            held->count -= 8;
            buffer_push(out, (uint8_t)(held->bits >> held->count));
        }
    }
}

/* Spare bits that are all zero mean that the padding was left out. Others start the next byte. */
void decode_base64_word(struct sextets *held, struct bytes coded, struct buffer *out) {
    decode_sextets(held, coded, out);
    if (held->count < 6 && !(held->bits & ((1U << held->count) - 1)))
        held->count = 0;
}

static size_t count_foreign(struct bytes line) {
    size_t count = 0;
    for (size_t i = 0; i < line.length; i++)
        count += sextet_value(line.data[i]) < 0 && line.data[i] != '=';
    return count;
}

/* A line with a few foreign bytes may be damaged code or may be text, so it counts as both. After
 * text, only a long and clean line is code again: a short one is as likely to be a word. */
void decode_base64_body(struct bytes coded, struct buffer *out, struct buffer *strays) {
    enum { LONG_LINE = 40, BYTES_PER_FAULT = 16 };
    struct sextets held = {0};
    bool is_in_text = false;
    while (coded.length) {
        struct bytes line = take_line(&coded);
        struct bytes content = trimmed(line, " \t\r\n");
        size_t foreign = count_foreign(content);
        bool was_in_text = is_in_text;
        if (is_in_text)
            is_in_text = foreign > 0 || content.length < LONG_LINE;
        else
            is_in_text = foreign * BYTES_PER_FAULT > content.length;
        if (is_in_text || was_in_text || foreign > 0)
            buffer_append(strays, line.data, line.length);
        if (!is_in_text)
            decode_sextets(&held, content, out);
    }
}

static size_t quote_depth(struct bytes line) {
    size_t depth = 0;
    while (depth < line.length && line.data[depth] == '>')
        depth++;
    return depth;
}

/* Without its quote marks, and the space that may have been stuffed after them. */
static struct bytes unquoted(struct bytes line) {
    line = bytes_after(line, quote_depth(line));
    return bytes_after(line, line.length && line.data[0] == ' ');
}

static bool flows_into(struct bytes line, struct bytes rest) {
    struct bytes content = trimmed(unquoted(line), "\r\n");
    return rest.length && ends_in(content, ' ') && !bytes_equal(content, bytes_of("-- ")) &&
           quote_depth(line) == quote_depth(rest);
}

void join_flowed_lines(struct bytes text, struct buffer *out) {
    bool is_joined = false;
    while (text.length) {
        struct bytes line = take_line(&text);
        struct bytes kept = is_joined ? unquoted(line) : line;
        is_joined = flows_into(line, text);
        buffer_append(out, kept.data, is_joined ? trimmed(kept, "\r\n").length - 1 : kept.length);
    }
}
