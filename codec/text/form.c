#include "codec/text/form.h"

#include "codec/text/declaration.h"
#include "codec/text/detect.h"
#include "codec/text/escapes.h"
#include "codec/text/runs.h"

/* Legacy text is valid UTF-8 by chance for a few characters, but not for this many. */
enum { SURELY_UTF8 = 6 };

/* Of the text where it first leaves ASCII. */
static struct utf8_tally probe(struct bytes text) {
    enum { PROBE = 256 };
    size_t start = ascii_prefix(text);
    return utf8_tally((struct bytes){text.data + start, MIN(text.length - start, PROBE)});
}

/* UTF-8 is spared the search for a declaration. A short text is one piece, so its encoding can be
 * detected later, on a worker's thread. */
static uint8_t encoding_of_head(const struct text_rules *rules, struct bytes head) {
    bool is_whole = head.length < SNIFF_BYTES;
    head.length = MIN(head.length, SNIFF_BYTES);
    struct utf8_tally tally = probe(head);
    bool is_ascii_so_far = !tally.valid && !tally.invalid;
    if (is_ascii_so_far ? is_whole : tally.valid >= SURELY_UTF8 && tally_is_utf8(tally))
        return ENCODING_NONE;
    uint8_t declared = declared_encoding(head, is_whole);
    if (declared || is_whole || rules->legacy || tally.invalid <= tally.valid)
        return declared;
    head.length = first_run(head, CONTENT_TEXT).length;
    uint8_t detected = detect_encoding(head, ENCODING_NONE);
    return detected > ENCODING_UNDETECTED ? detected | FORM_IS_DETECTED : ENCODING_NONE;
}

struct text_form text_form_of(const struct text_rules *rules, struct bytes head) {
    enum content content = content_sniff(head);
    if (!rules->has_first_word_rule)
        content = content_of_runs(head, content);
    struct text_form form = {.content = (uint8_t)content};
    if (content == CONTENT_TEXT && !rules->has_first_word_rule)
        form.encoding = encoding_of_head(rules, head);
    if (content != CONTENT_BINARY && !rules->is_raw)
        form.escapes = escapes_of_head(head, content);
    return form;
}

static bool has_line_of_utf8(struct bytes text, struct utf8_tally tally) {
    for (size_t at = 0; tally.valid >= SURELY_UTF8 && at < text.length;) {
        const uint8_t *newline = memchr(text.data + at, '\n', text.length - at);
        size_t end = newline ? (size_t)(newline - text.data) + 1 : text.length;
        struct utf8_tally line = utf8_tally((struct bytes){text.data + at, end - at});
        if (!line.invalid && line.valid >= SURELY_UTF8)
            return true;
        at = end;
    }
    return false;
}

static struct text_reading with_strays(uint8_t encoding, bool is_guessed) {
    return (struct text_reading){
        .decoder.charset = CHARSET_UTF8, .encoding = encoding, .is_guessed = is_guessed};
}

static struct text_reading read_in(uint8_t encoding, bool is_guessed, struct bytes text,
                                   struct utf8_tally tally) {
    struct decoder decoder = encoding_decoder(encoding);
    if (decoder.charset == CHARSET_UTF8)
        return with_strays(encoding, is_guessed);
    if (!text_is_legacy(decoder, text, tally) || has_line_of_utf8(text, tally))
        return with_strays(ENCODING_WINDOWS_1252, true);
    return (struct text_reading){
        .decoder = decoder, .encoding = encoding, .is_guessed = is_guessed};
}

static bool is_usable(uint8_t encoding) {
    return encoding && !decoder_is_missing(encoding_decoder(encoding));
}

/* `hint` is as in struct text_form. */
static struct text_reading read_narrow(const struct text_rules *rules, uint8_t hint,
                                       struct bytes text) {
    struct utf8_tally tally = utf8_tally(text);
    if (!tally.invalid)
        return (struct text_reading){.decoder.charset = CHARSET_UTF8};
    uint8_t encoding = hint & (uint8_t)~FORM_IS_DETECTED;
    if (!is_usable(encoding))
        encoding = ENCODING_NONE;
    if (encoding && !(hint & FORM_IS_DETECTED))
        return read_in(encoding, false, text, tally);
    struct decoder named = {.charset = CHARSET_LEGACY, .legacy = rules->legacy};
    if (rules->legacy && text_is_legacy(named, text, tally))
        return (struct text_reading){.decoder = named};
    if (rules->has_first_word_rule)
        return with_strays(ENCODING_NONE, true);
    if (rules->legacy || tally_is_utf8(tally) || has_line_of_utf8(text, tally))
        return with_strays(ENCODING_WINDOWS_1252, true);
    return read_in(detect_encoding(text, encoding), true, text, tally);
}

struct text_reading piece_reading(const struct text_rules *rules, struct text_form form,
                                  struct bytes piece) {
    struct text_reading reading = {.decoder = content_decoder(form.content, NULL, piece)};
    if (!charset_is_wide(reading.decoder.charset))
        reading = read_narrow(rules, form.encoding, piece);
    reading.decoder.has_first_word_rule = rules->has_first_word_rule;
    if (!rules->is_raw)
        reading.decoder.escapes = escapes_of_piece(piece, reading.decoder, form.escapes);
    return reading;
}

struct decoder piece_decoder(const struct text_rules *rules, struct text_form form,
                             struct bytes piece) {
    return piece_reading(rules, form, piece).decoder;
}

struct text_reading text_reading_for(const struct text_rules *rules, const char *declared_charset,
                                     struct bytes text) {
    struct decoder wide = content_decoder(content_sniff(text), NULL, text);
    if (charset_is_wide(wide.charset))
        return (struct text_reading){.decoder = wide};
    uint8_t declared =
        declared_charset ? encoding_number(bytes_of(declared_charset)) : ENCODING_NONE;
    if (!is_usable(declared))
        declared = declared_encoding(text, text.length < SNIFF_BYTES);
    return read_narrow(rules, declared, text);
}
