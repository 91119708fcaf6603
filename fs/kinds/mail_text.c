#include "fs/kinds/mail_text.h"

#include "fs/kinds/input.h"
#include "fs/kinds/mail_syntax.h"
#include "fs/kinds/plain.h"

bool charset_shifts(const char *charset) {
    struct shifted_input shifted;
    if (!shifted_open(&shifted, charset, NULL))
        return false;
    shifted_close(&shifted);
    return true;
}

/* Of the charsets that shift, only these leave the ASCII of a header as it is. */
static bool append_iso_2022(struct bytes raw, const char *charset, struct buffer *out) {
    struct bytes_input source = input_of_bytes(raw, NULL);
    struct shifted_input shifted;
    if (!charset || !strstr(charset, "2022") || !bytes_hold(raw, "\x1b") ||
        !shifted_open(&shifted, charset, &source.input))
        return false;
    input_read_all(&shifted.input, SIZE_MAX / 2, out);
    shifted_close(&shifted);
    return true;
}

void append_mail_text(struct bytes raw, const char *charset, struct buffer *out) {
    AUTO_BUFFER struct buffer converted = {0};
    if (append_iso_2022(raw, charset, &converted))
        raw = buffer_bytes(&converted);
    struct decoder decoder = {.charset = CHARSET_UTF8};
    if (utf8_tally(raw).invalid)
        decoder = text_decoder_for(&(struct text_rules){0}, charset, raw);
    if (charset_is_wide(decoder.charset))
        decoder = (struct decoder){.charset = CHARSET_UTF8};
    decode_text(decoder, raw, out);
}
