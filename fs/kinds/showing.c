#include "fs/kinds/showing.h"

#include <ctype.h>

#include "fs/kinds/input.h"
#include "fs/kinds/plain.h"
#include "fs/kinds/reading.h"

#define MARKUP_MAX (64 * MIB)

#define AUTO_VISIBLE __attribute__((cleanup(visible_free)))

static void note_too_large(struct reading *reading, const struct kind *kind) {
    reading_note(reading, "%s of more than %zu MiB is searched only as it is written", kind->name,
                 MARKUP_MAX / MIB);
}

/* Leaves `visible` without edits if it would add nothing to the source. */
static int show(struct reading *reading, const struct kind *kind, struct bytes source,
                struct visible_text *visible) {
    reading->sink->flush(reading->sink);
    int status = kind->show(reading, source, visible);
    if (status < 0 || !visible->text.length || bytes_equal(buffer_bytes(&visible->text), source))
        visible->edits.count = 0;
    return status;
}

int show_nested(struct reading *reading, const struct kind *kind, struct input *input,
                enum content content) {
    AUTO_BUFFER struct buffer raw = {0};
    int status = input_fill(input, MARKUP_MAX + 1, &raw);
    if (status < 0 || raw.length > MARKUP_MAX) {
        if (status == 0)
            note_too_large(reading, kind);
        struct bytes_input all = input_of_bytes(buffer_bytes(&raw), status < 0 ? NULL : input);
        int written = plain_write(reading, &all.input, content);
        return status < 0 ? status : written;
    }
    AUTO_BUFFER struct buffer source = {0};
    plain_decode(reading, content, buffer_bytes(&raw), &source);
    buffer_free(&raw);
    uint64_t offset = reading->section_length;
    AUTO_VISIBLE struct visible_text visible = {0};
    status = reading_write(reading, buffer_bytes(&source));
    if (status == 0 && source.length)
        status = show(reading, kind, buffer_bytes(&source), &visible);
    if (visible.edits.count)
        reading_add_visible(reading, offset, &visible);
    return status;
}

/* Goes through a file's bytes and their UTF-8 side by side. */
struct walk {
    struct decoder decoder;
    struct bytes raw;
    size_t raw_at, text_at;
    struct buffer character; /* the latest, as UTF-8 */
    int32_t code_point;
};

/* Returns the size that the next character has in the file. */
static uint32_t walk_on(struct walk *walk) {
    const uint8_t *at = walk->raw.data + walk->raw_at;
    size_t size =
        decode_character(walk->decoder, at, walk->raw.length - walk->raw_at, &walk->code_point);
    walk->character.length = 0;
    decode_text(walk->decoder, (struct bytes){at, size}, &walk->character);
    walk->raw_at += size;
    walk->text_at += walk->character.length;
    return (uint32_t)size;
}

static bool walk_is_before(const struct walk *walk, size_t text_offset) {
    return walk->text_at < text_offset && walk->raw_at < walk->raw.length;
}

/* Latin, Greek and Cyrillic letters. No match starts or ends between two, so they share an edit. */
static bool is_alphabetic(int32_t c) {
    return c < 0x80 ? isalnum(c) : c >= 0xc0 && c < 0x482 && c != 0xd7 && c != 0xf7;
}

/* The edit that takes what comes next. */
static struct text_edit *open_edit(struct visible_text *out) {
    if (!out->edits.count || vector_last(&out->edits)->removed ||
        vector_last(&out->edits)->inserted)
        vector_push(&out->edits, (struct text_edit){0});
    return vector_last(&out->edits);
}

/* What was copied from the UTF-8 is a copy of the file only where the two have the same size. */
static void recode_copy(struct walk *walk, size_t end, struct visible_text *out) {
    struct text_edit *word = NULL;
    while (walk_is_before(walk, end)) {
        uint32_t size = walk_on(walk);
        struct bytes raw = {walk->raw.data + walk->raw_at - size, size};
        if (bytes_equal(raw, buffer_bytes(&walk->character))) {
            open_edit(out)->copied += size;
            word = NULL;
            continue;
        }
        bool is_letter = is_alphabetic(walk->code_point);
        struct text_edit *edit = word && is_letter ? word : open_edit(out);
        edit->removed += size;
        edit->inserted += (uint32_t)walk->character.length;
        word = is_letter ? edit : NULL;
    }
}

void recode_edits(struct decoder decoder, struct bytes raw, struct visible_text *visible) {
    struct walk walk = {.decoder = decoder, .raw = raw};
    struct visible_text out = {.text = visible->text};
    size_t done = 0;
    vector_each (edit, &visible->edits) {
        recode_copy(&walk, done + edit->copied, &out);
        done += (size_t)edit->copied + edit->removed;
        struct text_edit *recoded = open_edit(&out);
        while (walk_is_before(&walk, done))
            recoded->removed += walk_on(&walk);
        recoded->inserted = edit->inserted;
    }
    buffer_free(&walk.character);
    vector_free(&visible->edits);
    *visible = out;
}

/* It is decoded as the tokenizer will decode it. */
static int show_own_bytes(struct reading *reading, const struct kind *kind, struct bytes raw) {
    struct bytes head = {raw.data, MIN(raw.length, SNIFF_BYTES)};
    struct text_form form = text_form_of(&reading->rules, head);
    if (form.content == CONTENT_BINARY)
        return 0;
    struct decoder decoder = piece_decoder(&reading->rules, form, raw);
    bool is_utf8 = decoder.charset == CHARSET_UTF8 && !utf8_tally(raw).invalid;
    AUTO_BUFFER struct buffer decoded = {0};
    if (!is_utf8)
        decode_text(decoder, raw, &decoded);
    AUTO_VISIBLE struct visible_text visible = {0};
    int status = decoder_check(decoder);
    if (status == 0)
        status = show(reading, kind, is_utf8 ? raw : buffer_bytes(&decoded), &visible);
    if (visible.edits.count && !is_utf8)
        recode_edits(decoder, raw, &visible);
    if (visible.edits.count)
        reading_send_visible(reading, &visible);
    return status;
}

int show_file(struct reading *reading, const struct kind *kind, struct input *file) {
    if (file->size > MARKUP_MAX) {
        note_too_large(reading, kind);
        return 0;
    }
    AUTO_BUFFER struct buffer raw = {0};
    int status = input_fill(file, (size_t)file->size, &raw);
    return status < 0 ? status : show_own_bytes(reading, kind, buffer_bytes(&raw));
}
