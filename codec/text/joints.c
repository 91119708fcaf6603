#include "codec/text/joints.h"

#include <utf8proc.h>

#include "codec/text/charset.h"
#include "codec/text/unicode.h"

enum { SOFT_HYPHEN = 0xad, NO_CHARACTER = -1 };

static bool is_hyphen(int32_t c) {
    return c == '-' || c == 0x2010 || c == 0x2011 || c == SOFT_HYPHEN;
}

static bool is_blank(int32_t c) {
    return c == ' ' || c == '\t';
}

bool gap_may_join_from(int32_t c) {
    return is_hyphen(c) || character_is_invisible(c);
}

/* Takes the first character off the text. */
static int32_t take(struct bytes *text) {
    if (!text->length)
        return NO_CHARACTER;
    int32_t c;
    size_t size =
        decode_character((struct decoder){.charset = CHARSET_UTF8}, text->data, text->length, &c);
    *text = (struct bytes){text->data + size, text->length - size};
    return c;
}

static int32_t take_after_blanks(struct bytes *text) {
    int32_t c = take(text);
    while (is_blank(c))
        c = take(text);
    return c;
}

static bool is_one_line_break(struct bytes text) {
    int32_t c = take_after_blanks(&text);
    if (c == '\r')
        c = take(&text);
    return (c == '\n' || c == LINE_SEPARATOR) && take_after_blanks(&text) == NO_CHARACTER;
}

static bool shows_nothing(struct bytes text) {
    for (int32_t c; (c = take(&text)) != NO_CHARACTER;)
        if (!character_is_invisible(c) && character_class(c) != CLASS_MARK)
            return false;
    return true;
}

enum gap_join gap_join_of(struct bytes gap_text) {
    int32_t first = take(&gap_text);
    if (is_hyphen(first) && is_one_line_break(gap_text))
        return JOIN_AT_HYPHEN;
    return character_is_invisible(first) && shows_nothing(gap_text) ? JOIN_INVISIBLY : JOIN_NONE;
}

static bool starts_with_digit(struct bytes word) {
    int32_t c = take(&word);
    return c != NO_CHARACTER && utf8proc_category(c) == UTF8PROC_CATEGORY_ND;
}

static bool ends_with_digit(struct bytes word) {
    size_t last = word.length - (word.length > 0);
    while (last > 0 && (word.data[last] & 0xc0) == 0x80)
        last--;
    return word.length && starts_with_digit((struct bytes){word.data + last, word.length - last});
}

bool gap_joins_words(struct bytes before, struct bytes gap_text, struct bytes after) {
    enum gap_join join = gap_join_of(gap_text);
    if (join == JOIN_AT_HYPHEN)
        return !ends_with_digit(before) && !starts_with_digit(after);
    return join == JOIN_INVISIBLY;
}

void gap_append_marks(struct bytes gap_text, struct buffer *word) {
    for (int32_t c; (c = take(&gap_text)) != NO_CHARACTER;)
        if (character_class(c) == CLASS_MARK)
            utf8_append(word, c);
}
