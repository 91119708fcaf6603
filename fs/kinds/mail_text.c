#include "fs/kinds/mail_text.h"

#include <strings.h>

#include "codec/text/encoding_table.h"
#include "fs/kinds/input.h"
#include "fs/kinds/mail_syntax.h"
#include "fs/kinds/plain.h"
#include "fs/kinds/reading.h"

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

void append_mail_text(struct reading *reading, struct bytes raw, const char *charset,
                      struct buffer *out) {
    AUTO_BUFFER struct buffer converted = {0};
    if (append_iso_2022(raw, charset, &converted))
        raw = buffer_bytes(&converted);
    if (charset && strcasecmp(charset, "us-ascii") == 0)
        charset = NULL; /* it says nothing of other bytes */
    struct text_reading how = {.decoder.charset = CHARSET_UTF8};
    if (utf8_tally(raw).invalid)
        how = text_reading_for(&reading->rules, charset, raw);
    if (charset_is_wide(how.decoder.charset))
        how.decoder = (struct decoder){.charset = CHARSET_UTF8};
    plain_decode_as(reading, how, raw, out);
}

/* Appends nothing unless all of it converts. */
static bool convert_whole(struct bytes raw, const char *charset, struct buffer *out) {
    iconv_t converter = iconv_open("UTF-8", charset);
    if ((intptr_t)converter == -1)
        return false;
    char *in = (char *)raw.data;
    size_t room = charset_growth(CHARSET_LEGACY) * raw.length;
    uint8_t *start = buffer_reserve(out, room);
    char *end = (char *)start;
    bool fits = iconv(converter, &in, &raw.length, &end, &room) != (size_t)-1 &&
                iconv(converter, NULL, NULL, &end, &room) != (size_t)-1;
    iconv_close(converter);
    struct bytes text = {start, (size_t)((uint8_t *)end - start)};
    if (!fits || utf8_tally(text).invalid)
        return false;
    out->length += text.length;
    return true;
}

/* The table knows names that iconv does not, and the wider charsets that they stand for in
 * practice. The commonest need no converter. A slash would give iconv options. */
void append_labelled_text(struct reading *reading, struct bytes raw, const char *charset,
                          struct buffer *out) {
    if (strcasecmp(charset, "eucgb2312_cn") == 0)
        charset = "gb2312"; /* as Python labels it */
    uint8_t number = encoding_number(bytes_of(charset));
    bool needs_converter = *charset && !strchr(charset, '/') && number != ENCODING_WINDOWS_1252 &&
                           strcasecmp(charset, "utf-8") != 0;
    if (!needs_converter || !convert_whole(raw, number ? encoding_name(number) : charset, out))
        append_mail_text(reading, raw, charset, out);
}
