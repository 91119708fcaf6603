/* The input is taken as a message, and as a body in each coding. It is also coded, and must then
 * decode to itself. */
#include <assert.h>

#include "codec/text/charset.h"
#include "fs/kinds/mail_codings.h"
#include "fs/kinds/mail_parts.h"
#include "fs/kinds/mail_syntax.h"
#include "fs/kinds/mail_text.h"
#include "fs/kinds/mail_words.h"
#include "fs/kinds/reading.h"
#include "tests/fuzz/fuzz.h"

static void try_decoders(struct bytes input) {
    AUTO_BUFFER struct buffer out = {0};
    AUTO_BUFFER struct buffer strays = {0};
    decode_quoted_printable(input, &out);
    decode_base64_body(input, &out, &strays);
    join_flowed_lines(input, &out);
    assert(out.length <= 3 * input.length && strays.length <= input.length);
}

static void try_quoted_printable(struct bytes input) {
    AUTO_BUFFER struct buffer coded = {0};
    AUTO_BUFFER struct buffer decoded = {0};
    for (size_t i = 0; i < input.length; i++) {
        uint8_t byte = input.data[i];
        if (byte == '=' || byte == '>' || byte > '~')
            buffer_printf(&coded, "=%02X", byte);
        else
            buffer_push(&coded, byte);
        if (i % 7 == 0)
            buffer_puts(&coded, "=\r\n");
    }
    decode_quoted_printable(buffer_bytes(&coded), &decoded);
    assert(bytes_equal(buffer_bytes(&decoded), input));
}

static void try_base64(struct bytes input) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    AUTO_BUFFER struct buffer coded = {0};
    AUTO_BUFFER struct buffer decoded = {0};
    AUTO_BUFFER struct buffer strays = {0};
    for (size_t bit = 0; bit < input.length * 8; bit += 6) {
        size_t at = bit / 8;
        unsigned pair = input.data[at] * 256U + (at + 1 < input.length ? input.data[at + 1] : 0);
        buffer_push(&coded, (uint8_t)digits[pair >> (10 - bit % 8) & 63]);
        if (bit % 66 == 0)
            buffer_push(&coded, '\n');
    }
    decode_base64_body(buffer_bytes(&coded), &decoded, &strays);
    assert(bytes_equal(buffer_bytes(&decoded), input) && !strays.length);
}

static void try_charsets(struct reading *reading, struct bytes input) {
    static const char *const charsets[] = {NULL, "iso-2022-jp", "utf-7", "utf-16le", "big5"};
    AUTO_BUFFER struct buffer text = {0};
    append_mail_text(reading, input, charsets[input.length % COUNT_OF(charsets)], &text);
    assert(!utf8_tally(buffer_bytes(&text)).invalid);
    AUTO_BUFFER struct buffer decoded = {0};
    decode_encoded_words(reading, buffer_string(&text), &decoded);
    assert(!utf8_tally(buffer_bytes(&decoded)).invalid);
}

static void try_parser(struct reading *reading, struct bytes message) {
    struct mail_parts found = {0};
    mail_parts_find(reading, message, &found);
    const uint8_t *done = message.data;
    vector_each (part, &found.parts) {
        assert(part->raw.data >= done);
        done = part->raw.data + part->raw.length;
        assert(done <= message.data + message.length);
        assert(part->type == MAIL_BODY || !utf8_tally(buffer_bytes(&part->decoded)).invalid);
    }
    mail_parts_free(&found);
}

static void drop_event(UNUSED struct sink *sink, UNUSED enum read_event_type type,
                       UNUSED struct bytes data) {
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct bytes input = {data, size};
    try_decoders(input);
    try_quoted_printable(input);
    try_base64(input);
    struct sink sink = {.send = drop_event};
    struct reading reading = {.sink = &sink};
    try_charsets(&reading, input);
    bool is_mail = starts_mbox_message(input) || starts_message(input);
    if (is_mail && may_need_decoding(input) && mail_parser_load())
        try_parser(&reading, message_proper(input));
    reading_finish_notes(&reading);
    return 0;
}
