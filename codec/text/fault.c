#include "codec/text/fault.h"

#include "codec/base/escape.h"
#include "codec/text/unicode.h"

size_t character_number(struct bytes text, size_t offset) {
    size_t number = 1;
    for (size_t i = 0; i < offset; i++)
        number += (text.data[i] & 0xc0) != 0x80;
    return number;
}

void point_at_fault(struct bytes text, size_t offset, struct buffer *out) {
    AUTO_BUFFER struct buffer plain = {0};
    for (size_t i = 0; i < text.length; i++)
        buffer_push(&plain, text.data[i] == '\t' ? ' ' : text.data[i]);
    AUTO_BUFFER struct buffer before = {0};
    escape_for_terminal(&before, buffer_string(&plain), offset);
    buffer_puts(out, "  ");
    escape_for_terminal(out, plain.data, plain.length);
    buffer_printf(out, "\n  %*s^\n", (int)display_width(buffer_bytes(&before)), "");
}
