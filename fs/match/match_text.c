#include "fs/match/match_text.h"

#include "codec/text/charset.h"
#include "codec/text/unicode.h"

struct text_writer {
    struct buffer *out;
    bool is_after_space;
};

/* Takes the characters from `first` up to `end`. */
static void append_characters(struct text_writer *writer, struct bytes text, uint32_t first,
                              uint32_t end) {
    size_t at = 0;
    for (uint32_t index = 0; at < text.length && index < end; index++) {
        int32_t c;
        at += decode_character((struct decoder){.charset = CHARSET_UTF8}, text.data + at,
                               text.length - at, &c);
        bool is_space = !c || character_is_space(c);
        if (index < first || (is_space && writer->is_after_space))
            continue;
        utf8_append(writer->out, is_space ? ' ' : c);
        writer->is_after_space = is_space;
    }
}

void append_match_text(struct verifier *verifier, const struct match *match, struct buffer *out) {
    struct cursor *cursor = &verifier->cursor;
    struct text_writer writer = {.out = out};
    cursor_seek(cursor, match->start.spot);
    enum token_kind before = TOKEN_GAP;
    uint32_t first = match->start.characters;
    for (uint32_t rank; (rank = cursor_next(cursor)) != CURSOR_END; first = 0) {
        int order = spot_compare(cursor->token, match->end.spot);
        if (order >= 0 && !match->end.characters)
            return;
        enum token_kind kind = cursor_kind(cursor, rank);
        if (kind == TOKEN_WORD && before == TOKEN_WORD)
            buffer_push(out, ' ');
        before = kind;
        append_characters(&writer, verifier_text(verifier, rank), first,
                          order < 0 ? UINT32_MAX : match->end.characters);
        if (order >= 0)
            return;
    }
}
