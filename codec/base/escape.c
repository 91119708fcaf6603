#include "codec/base/escape.h"

#include <utf8proc.h>

static bool is_control(int32_t c) {
    bool reorders_text = (c >= 0x202a && c <= 0x202e) || (c >= 0x2066 && c <= 0x2069);
    return c < 0x20 || (c >= 0x7f && c < 0xa0) || reorders_text;
}

/* Returns the length of the next character; an invalid byte is one character, of value -1. */
static size_t next_character(const uint8_t *at, const uint8_t *end, int32_t *c) {
    utf8proc_ssize_t length = utf8proc_iterate(at, end - at, c);
    if (length > 0)
        return (size_t)length;
    *c = -1;
    return 1;
}

void escape_for_terminal(struct buffer *out, const void *text, size_t length) {
    const uint8_t *at = text;
    for (const uint8_t *end = at + length; at < end;) {
        const uint8_t *plain = at;
        while (at < end && *at >= ' ' && *at < 0x7f)
            at++;
        buffer_append(out, plain, (size_t)(at - plain));
        if (at == end)
            break;
        int32_t c;
        size_t size = next_character(at, end, &c);
        if (c == '\t' || !is_control(c))
            buffer_append(out, at, size);
        else
            for (size_t i = 0; i < size; i++)
                buffer_printf(out, "\\x%02x", at[i]);
        at += size;
    }
}

char *escaped(const char *text) {
    struct buffer out = {0};
    escape_for_terminal(&out, text, strlen(text));
    return buffer_string(&out);
}

bool escape_for_json(struct buffer *out, const void *text, size_t length) {
    bool valid = true;
    const uint8_t *at = text;
    buffer_push(out, '"');
    for (const uint8_t *end = at + length; at < end;) {
        int32_t c;
        size_t size = next_character(at, end, &c);
        if (c < 0)
            valid = false;
        if (c == '"' || c == '\\')
            buffer_printf(out, "\\%c", (char)c);
        else if (is_control(c) || c == 0x2028 || c == 0x2029)
            buffer_printf(out, "\\u%04x", c < 0 ? 0xfffdU : (unsigned)c);
        else
            buffer_append(out, at, size);
        at += size;
    }
    buffer_push(out, '"');
    return valid;
}
