#include "fs/kinds/mail_message.h"

#include "codec/text/content.h"
#include "fs/kinds/mail_codings.h"
#include "fs/kinds/mail_parts.h"
#include "fs/kinds/mail_syntax.h"
#include "fs/kinds/mail_text.h"

int mail_write_text(struct reading *reading, struct bytes raw, const char *charset) {
    if (!raw.length)
        return 0;
    if (is_plain_utf8(raw))
        return reading_write(reading, raw);
    AUTO_BUFFER struct buffer text = {0};
    append_mail_text(reading, raw, charset, &text);
    return reading_write(reading, buffer_bytes(&text));
}

/* A body on its way from the bytes in the message to its contents. */
struct body {
    const struct mail_part *part;
    struct bytes contents;
    struct buffer owned;  /* holds the contents, once a step has changed them */
    struct buffer strays; /* what stood among the code, and is not part of it */
};

static void body_free(struct body *body) {
    buffer_free(&body->owned);
    buffer_free(&body->strays);
}

static void body_replace(struct body *body, struct buffer contents) {
    buffer_free(&body->owned);
    body->owned = contents;
    body->contents = buffer_bytes(&body->owned);
}

static void undo_coding(struct body *body) {
    struct buffer decoded = {0};
    switch (body->part->coding) {
    case CODING_NONE:
        return;
    case CODING_UUENCODE:
        if (body->part->decoded.length)
            body->contents = buffer_bytes(&body->part->decoded);
        return;
    case CODING_QUOTED_PRINTABLE:
        decode_quoted_printable(body->contents, &decoded);
        break;
    case CODING_BASE64:
        decode_base64_body(body->contents, &decoded, &body->strays);
        break;
    }
    body_replace(body, decoded);
}

static bool is_attachment(const struct mail_part *part) {
    return part->file_name || strncmp(part->media_type, "text/", strlen("text/")) != 0;
}

/* A stray zero would have a whole body taken for binary data, which only travels coded. */
static void blank_zeros(struct body *body) {
    struct bytes contents = body->contents;
    if (content_sniff((struct bytes){contents.data, MIN(contents.length, SNIFF_BYTES)}) !=
        CONTENT_BINARY)
        return;
    struct buffer blanked = {0};
    for (size_t i = 0; i < contents.length; i++)
        buffer_push(&blanked, contents.data[i] ? contents.data[i] : ' ');
    body_replace(body, blanked);
}

static void decode_body(struct body *body) {
    enum mail_coding coding = body->part->coding;
    undo_coding(body);
    if (!is_attachment(body->part) && (coding == CODING_NONE || coding == CODING_QUOTED_PRINTABLE))
        blank_zeros(body);
    if (body->part->has_deleted_spaces) {
        struct buffer joined = {0};
        join_flowed_lines(body->contents, &joined);
        body_replace(body, joined);
    }
}

static bool is_markup(const struct mail_part *part) {
    return strcmp(part->media_type, "text/html") == 0 ||
           bytes_hold(bytes_of(part->media_type), "xml");
}

/* An attachment with nothing to decode stays in place, so as not to cut the message in pieces. */
static bool reads_in_place(const struct body *body) {
    struct bytes contents = body->contents;
    if (is_markup(body->part) || !is_plain_utf8(contents) || charset_shifts(body->part->charset))
        return false;
    if (!is_attachment(body->part))
        return true;
    if (!bytes_equal(contents, body->part->raw))
        return false;
    const struct kind *kind = kind_of(contents);
    if (kind && kind->family != FAMILY_MAIL)
        return false;
    return !may_need_decoding(contents);
}

static int write_contents(struct reading *reading, const struct body *body) {
    const struct mail_part *part = body->part;
    if (!body->contents.length)
        return 0;
    if (reads_in_place(body))
        return reading_write(reading, body->contents);
    struct clues clues = {
        .charset = part->charset, .media_type = part->media_type, .runs_on = !is_attachment(part)};
    if (is_attachment(part))
        clues.member = part->file_name ? part->file_name : "attachment";
    return reading_descend_bytes(reading, body->contents, clues);
}

static bool ends_line(struct bytes text) {
    return text.length && text.data[text.length - 1] == '\n';
}

static int write_body(struct reading *reading, const struct mail_part *part) {
    __attribute__((cleanup(body_free))) struct body body = {.part = part, .contents = part->raw};
    decode_body(&body);
    int status = write_contents(reading, &body);
    /* What follows must not join the last word. */
    bool is_followed = ends_line(part->raw) || body.strays.length;
    if (status == 0 && is_followed && body.contents.length && !ends_line(body.contents))
        status = reading_write(reading, bytes_of("\n"));
    if (status < 0)
        return status;
    return mail_write_text(reading, buffer_bytes(&body.strays), part->charset);
}

static int write_part(struct reading *reading, const struct mail_part *part) {
    if (part->type == MAIL_BODY)
        return write_body(reading, part);
    return reading_write(reading, buffer_bytes(&part->decoded));
}

static int write_parts(struct reading *reading, struct bytes message,
                       const struct mail_parts *found) {
    const uint8_t *done = message.data;
    vector_each (part, &found->parts) {
        struct bytes before = {done, (size_t)(part->raw.data - done)};
        int status = mail_write_text(reading, before, found->charset);
        if (status == 0)
            status = write_part(reading, part);
        if (status < 0)
            return status;
        done = part->raw.data + part->raw.length;
    }
    struct bytes rest = {done, (size_t)(message.data + message.length - done)};
    return mail_write_text(reading, rest, found->charset);
}

int mail_write_message(struct reading *reading, struct bytes message) {
    if (!may_need_decoding(message))
        return mail_write_text(reading, message, NULL);
    if (!mail_parser_load()) {
        reading_note_missing(reading, "GMime", "libgmime-3.0-0");
        return mail_write_text(reading, message, NULL);
    }
    struct mail_parts found = {0};
    mail_parts_find(reading, message_proper(message), &found);
    int status = write_parts(reading, message, &found);
    mail_parts_free(&found);
    return status;
}
