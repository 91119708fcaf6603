#include "codec/text/form.h"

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
