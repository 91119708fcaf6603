#include "fs/format/grep_spool.h"

#include "codec/base/escape.h"

/* A multiple of three, so that base64 needs no padding between slices. */
enum { SLICE = 48 * 1024 };

static void encode_base64(struct buffer *out, struct bytes text) {
    static const uint8_t digits[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t at = 0; at < text.length; at += 3) {
        size_t count = MIN(text.length - at, 3);
        uint32_t group = 0;
        for (size_t i = 0; i < count; i++)
            group |= (uint32_t)text.data[at + i] << (16 - 8 * i);
        for (size_t i = 0; i < 4; i++)
            buffer_push(out, i <= count ? digits[group >> (18 - 6 * i) & 63] : '=');
    }
}

static void put_json_escape(struct buffer *out, uint8_t byte) {
    static const char letters[] = {['\b'] = 'b', ['\t'] = 't', ['\n'] = 'n', ['\f'] = 'f',
                                   ['\r'] = 'r', ['"'] = '"',  ['\\'] = '\\'};
    if (letters[byte])
        buffer_append(out, (char[]){'\\', letters[byte]}, 2);
    else
        buffer_printf(out, "\\u%04x", byte);
}

static void encode_json(struct buffer *out, struct bytes text) {
    size_t done = 0;
    for (size_t at = 0; at < text.length; at++) {
        uint8_t byte = text.data[at];
        if (byte >= ' ' && byte != '"' && byte != '\\')
            continue;
        buffer_append(out, text.data + done, at - done);
        put_json_escape(out, byte);
        done = at + 1;
    }
    buffer_append(out, text.data + done, text.length - done);
}

static void encode_terminal_json(struct buffer *out, struct bytes text) {
    AUTO_BUFFER struct buffer quoted = {0};
    escape_for_json(&quoted, text.data, text.length);
    buffer_append(out, quoted.data + 1, quoted.length - 2);
}

void encode_text(struct buffer *out, struct bytes text, enum text_coding form) {
    if (!text.length)
        return;
    if (form == FORM_RAW)
        buffer_append(out, text.data, text.length);
    else if (form == FORM_TERMINAL)
        escape_for_terminal(out, text.data, text.length);
    else if (form == FORM_JSON)
        encode_json(out, text);
    else if (form == FORM_TERMINAL_JSON)
        encode_terminal_json(out, text);
    else
        encode_base64(out, text);
}

void spool_text(struct spool *spool, struct bytes text, enum text_coding form) {
    if (text.length <= SLICE)
        encode_text(&spool->bytes, text, form);
    else
        vector_push(
            &spool->texts,
            (struct long_text){.position = spool->bytes.length, .rest = text, .form = form});
}

static size_t slice_length(const struct long_text *text) {
    if (text->rest.length <= SLICE)
        return text->rest.length;
    /* What is escaped depends on whole characters. */
    for (size_t length = SLICE; text->form != FORM_BASE64 && length > SLICE - 4; length--)
        if ((text->rest.data[length] & 0xc0) != 0x80)
            return length;
    return SLICE;
}

static void take_bytes(struct spool *spool, size_t end, struct buffer *out) {
    if (end > spool->bytes_taken)
        buffer_append(out, spool->bytes.data + spool->bytes_taken, end - spool->bytes_taken);
    spool->bytes_taken = end;
}

static void take_slice(struct spool *spool, struct buffer *out) {
    struct long_text *text = &spool->texts.items[spool->texts_taken];
    take_bytes(spool, text->position, out);
    size_t length = slice_length(text);
    encode_text(out, (struct bytes){text->rest.data, length}, text->form);
    text->rest = (struct bytes){text->rest.data + length, text->rest.length - length};
    if (!text->rest.length)
        spool->texts_taken++;
}

void spool_take(struct spool *spool, struct buffer *out) {
    if (spool->texts_taken < spool->texts.count) {
        take_slice(spool, out);
        return;
    }
    take_bytes(spool, spool->bytes.length, out);
    spool->bytes.length = spool->bytes_taken = 0;
    spool->texts.count = spool->texts_taken = 0;
}

void spool_free(struct spool *spool) {
    buffer_free(&spool->bytes);
    vector_free(&spool->texts);
}
