#include "fs/lines/whole_line.h"

/* The raw bytes from `at` that one decoder reads. */
static struct bytes stretch_at(const struct whole_line *line, const struct file_text *text,
                               size_t at) {
    uint64_t end = text_stretch(text, line->start + at).end;
    return (struct bytes){line->raw.data + at, MIN(line->raw.length, end - line->start) - at};
}

static void drop_mark(struct whole_line *line, const struct file_text *text) {
    /* The start of a narrow line may be only that of its extent. */
    if (!line->raw.length || (line->number != 1 && text_unit_at(text, line->start) == 1) ||
        !text_may_have_mark(text, line->start))
        return;
    int32_t c;
    size_t size =
        decode_character(text_decoder(text, line->start), line->raw.data, line->raw.length, &c);
    if (c == BYTE_ORDER_MARK) {
        line->start += size;
        line->raw = (struct bytes){line->raw.data + size, line->raw.length - size};
    }
}

int whole_line_decode(struct whole_line *line, const struct file_text *text) {
    drop_mark(line, text);
    line->text_walked = line->raw_walked = 0;
    struct stretch first = text_stretch(text, line->start);
    bool is_narrow = !charset_is_wide(first.charset) && line->start + line->raw.length <= first.end;
    line->subject = (struct subject){line->raw, is_narrow && is_ascii(line->raw)};
    if (line->subject.is_ascii ||
        (is_narrow && first.charset == CHARSET_UTF8 && !utf8_tally(line->raw).invalid))
        return 0;
    line->decoded.length = 0;
    int status = text_decode(text, line->start, line->raw, &line->decoded);
    if (status < 0)
        return status;
    line->subject.text =
        (struct bytes){(const uint8_t *)buffer_string(&line->decoded), line->decoded.length};
    line->subject.is_ascii = is_ascii(line->subject.text);
    return 0;
}

size_t whole_line_offset(struct whole_line *line, const struct file_text *text, size_t place) {
    if (line->subject.text.data == line->raw.data)
        return place;
    if (place < line->text_walked)
        line->text_walked = line->raw_walked = 0;
    AUTO_BUFFER struct buffer character = {0};
    while (line->text_walked < place && line->raw_walked < line->raw.length) {
        struct decoder decoder = text_decoder(text, line->start + line->raw_walked);
        struct bytes raw = stretch_at(line, text, line->raw_walked);
        raw.length = decode_character(decoder, raw.data, raw.length, &(int32_t){0});
        character.length = 0;
        decode_text(decoder, raw, &character);
        /* A legacy character may give several code points, and the place may lie among them. */
        if (line->text_walked + character.length > place)
            break;
        line->text_walked += character.length;
        line->raw_walked += raw.length;
    }
    return line->raw_walked;
}
