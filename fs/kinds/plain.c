#include "fs/kinds/plain.h"

#include <strings.h>

#include "codec/text/runs.h"
#include "codec/text/uchardet.h"
#include "fs/kinds/input.h"
#include "fs/kinds/reading.h"

#define PIECE_BYTES (256 * KIB)

static bool is_wide(enum content content) {
    return content == CONTENT_UTF16LE || content == CONTENT_UTF16BE;
}

static bool needs_decoding(enum content content, struct bytes raw) {
    return is_wide(content) || utf8_tally(raw).invalid;
}

void plain_decode_as(struct reading *reading, struct text_reading how, struct bytes raw,
                     struct buffer *out) {
    if (decoder_check(how.decoder) < 0)
        reading_note_setback(reading, "%s", error_text());
    if (how.encoding == ENCODING_UNDETECTED)
        reading_note_missing(reading, "uchardet", UCHARDET_PACKAGE);
    decode_text(how.decoder, raw, out);
}

static struct text_reading as_declared(const struct reading *reading, enum content content,
                                       struct bytes raw) {
    if (is_wide(content))
        return (struct text_reading){.decoder = content_decoder(content, NULL, raw)};
    return text_reading_for(&reading->rules, reading->clues.charset, raw);
}

void plain_decode(struct reading *reading, enum content content, struct bytes raw,
                  struct buffer *out) {
    if (needs_decoding(content, raw))
        plain_decode_as(reading, as_declared(reading, content, raw), raw, out);
    else
        buffer_append(out, raw.data, raw.length);
}

/* Where a full piece can end without cutting a character. */
static size_t piece_end(enum content content, struct bytes piece) {
    if (is_wide(content)) {
        uint8_t high = piece.data[piece.length - (content == CONTENT_UTF16LE ? 1 : 2)];
        return (high & 0xfc) == 0xd8 ? piece.length - 2 : piece.length;
    }
    /* No encoding that extends ASCII has a byte below '0' inside a character. */
    for (size_t end = piece.length; end > piece.length / 2; end--)
        if (piece.data[end - 1] < '0')
            return end;
    for (size_t end = piece.length - 1; end > piece.length - 5; end--)
        if ((piece.data[end] & 0xc0) != 0x80)
            return end;
    return piece.length;
}

/* Unless its container declares a charset, a text is read as it would be in a file of its own. */
static int write_piece(struct reading *reading, enum content content, struct bytes head,
                       struct bytes piece) {
    if (!needs_decoding(content, piece))
        return reading_write(reading, piece);
    AUTO_BUFFER struct buffer text = {0};
    if (reading->clues.charset || is_wide(content)) {
        plain_decode_as(reading, as_declared(reading, content, piece), piece, &text);
    } else {
        struct text_form form = text_form_of(&reading->rules, head);
        form.content = CONTENT_TEXT; /* the head may be of another run */
        plain_decode_as(reading, piece_reading(&reading->rules, form, piece), piece, &text);
    }
    return reading_write(reading, buffer_bytes(&text));
}

static size_t wide_mark_length(enum content content, struct bytes head) {
    const char *mark = content == CONTENT_UTF16LE ? "\xff\xfe" : "\xfe\xff";
    return is_wide(content) && has_magic(head, mark, 2) ? 2 : 0;
}

/* The next piece, and its width. Where a run ends is sure only with some of what follows in sight.
 */
static struct text_run next_piece(enum content expected, struct bytes raw) {
    enum { LOOKAHEAD = 4096 };
    struct text_run run = first_run(raw, expected);
    if (raw.length < PIECE_BYTES || run.length <= PIECE_BYTES - LOOKAHEAD)
        return run;
    run.length = piece_end(run.content, (struct bytes){raw.data, PIECE_BYTES - LOOKAHEAD});
    run.next = run.content;
    return run;
}

int plain_write(struct reading *reading, struct input *input, enum content content) {
    AUTO_BUFFER struct buffer raw = {0};
    AUTO_BUFFER struct buffer head = {0};
    buffer_reserve(&raw, 0);
    for (bool starts_run = true;;) {
        int status = input_fill(input, PIECE_BYTES, &raw);
        if (!head.length)
            buffer_append(&head, raw.data, MIN(raw.length, SNIFF_BYTES));
        struct text_run run = next_piece(content, buffer_bytes(&raw));
        struct bytes piece = {raw.data, run.length};
        size_t mark =
            starts_run || run.content != content ? wide_mark_length(run.content, piece) : 0;
        int written = write_piece(reading, run.content, buffer_bytes(&head),
                                  (struct bytes){piece.data + mark, piece.length - mark});
        if (status < 0 || written < 0 || run.length == raw.length)
            return status < 0 ? status : written;
        starts_run = run.next != run.content;
        content = run.next;
        raw.length -= run.length;
        memmove(raw.data, raw.data + run.length, raw.length);
    }
}

/* Converts what `raw` has, but for a character that the next bytes may complete. */
static void convert_shifted(struct shifted_input *self, bool is_last) {
    char *in = (char *)self->raw.data;
    size_t left = self->raw.length;
    while (left) {
        size_t room = 4 * left + 16;
        char *out = (char *)buffer_reserve(&self->text, room);
        int error = iconv(self->converter, &in, &left, &out, &room) == (size_t)-1 ? errno : 0;
        self->text.length = (size_t)((uint8_t *)out - self->text.data);
        if (error == EINVAL && !is_last && left < self->raw.length)
            break;
        if (error && error != E2BIG && left) {
            utf8_append(&self->text, REPLACEMENT_CHARACTER);
            in++;
            left--;
        }
    }
    memmove(self->raw.data, in, left);
    self->raw.length = left;
}

static ssize_t read_shifted(struct input *input, void *out, size_t length) {
    struct shifted_input *self = (struct shifted_input *)input;
    while (self->given == self->text.length) {
        self->given = self->text.length = 0;
        int status = input_fill(self->source, PIECE_BYTES, &self->raw);
        if (status < 0 || !self->raw.length)
            return status;
        convert_shifted(self, self->raw.length < PIECE_BYTES);
    }
    length = MIN(length, self->text.length - self->given);
    memcpy(out, self->text.data + self->given, length);
    self->given += length;
    return (ssize_t)length;
}

/* The probe has what starts a shift in UTF-7 and in ISO 2022. */
static bool keeps_ascii(iconv_t converter) {
    char probe[] = "a+AGE-&AGE-\x1b(B\x0f"
                   "z";
    char result[4 * sizeof probe];
    char *in = probe;
    char *out = result;
    size_t left = strlen(probe);
    size_t room = sizeof result;
    iconv(converter, &in, &left, &out, &room);
    iconv(converter, NULL, NULL, NULL, NULL);
    return bytes_equal(bytes_of(probe), (struct bytes){(uint8_t *)result, sizeof result - room});
}

/* The commonest names are known without loading a converter. A slash would give iconv options. */
static bool may_be_shifted(const char *charset) {
    static const char *const plain[] = {"utf-8", "us-ascii", "iso-8859-", "windows-125"};
    if (!charset || !*charset || strlen(charset) >= ENCODING_NAME_MAX || strchr(charset, '/'))
        return false;
    for (size_t i = 0; i < COUNT_OF(plain); i++)
        if (strncasecmp(charset, plain[i], strlen(plain[i])) == 0)
            return false;
    return true;
}

bool shifted_open(struct shifted_input *shifted, const char *charset, struct input *source) {
    if (!may_be_shifted(charset))
        return false;
    iconv_t converter = iconv_open("UTF-8", charset);
    if ((intptr_t)converter == -1)
        return false;
    if (keeps_ascii(converter)) {
        iconv_close(converter);
        return false;
    }
    *shifted = (struct shifted_input){
        .input = {.read = read_shifted}, .source = source, .converter = converter};
    return true;
}

void shifted_close(struct shifted_input *shifted) {
    iconv_close(shifted->converter);
    buffer_free(&shifted->raw);
    buffer_free(&shifted->text);
}
