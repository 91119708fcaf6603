#include "codec/text/form.h"

#include "codec/text/encoding_table.h"
#include "codec/text/escapes.h"

struct text_form text_form_of(const struct text_rules *rules, struct bytes head) {
    struct text_form form = {.content = (uint8_t)content_sniff(head)};
    if (form.content != CONTENT_BINARY && !rules->is_raw)
        form.escapes = escapes_of_head(head, form.content);
    return form;
}

struct decoder piece_decoder(const struct text_rules *rules, struct text_form form,
                             struct bytes piece) {
    struct decoder decoder = content_decoder(form.content, rules->legacy, piece);
    decoder.has_first_word_rule = rules->has_first_word_rule;
    if (!rules->is_raw)
        decoder.escapes = escapes_of_piece(piece, decoder, form.escapes);
    return decoder;
}

struct decoder text_decoder_for(const struct text_rules *rules, const char *declared_charset,
                                struct bytes text) {
    uint8_t number = declared_charset ? encoding_number(bytes_of(declared_charset)) : ENCODING_NONE;
    struct decoder declared = number ? encoding_decoder(number) : (struct decoder){0};
    bool is_usable = number && !decoder_is_missing(declared);
    struct decoder decoder =
        content_decoder(content_sniff(text), is_usable ? declared.legacy : rules->legacy, text);
    return is_usable && decoder.charset == CHARSET_LEGACY ? declared : decoder;
}
