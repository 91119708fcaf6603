/* The input is a text, which is shown as each kind of markup and read as each kind of office XML.
 * The edits must cover the source exactly, and all text must be valid UTF-8. */
#include <assert.h>

#include "codec/text/charset.h"
#include "fs/kinds/paragraphs.h"
#include "fs/kinds/reading.h"
#include "fs/kinds/xml_parser.h"
#include "tests/fuzz/fuzz.h"

extern const struct kind html_kind, xml_kind, man_kind;

static void drop(UNUSED struct sink *sink, UNUSED enum read_event_type type,
                 UNUSED struct bytes data) {
}

static bool is_between_characters(struct bytes text, size_t at) {
    return at == text.length || (at < text.length && (text.data[at] & 0xc0) != 0x80);
}

static void check_edits(struct bytes source, const struct visible_text *visible) {
    struct bytes text = buffer_bytes(&visible->text);
    size_t from = 0;
    size_t to = 0;
    vector_each (edit, &visible->edits) {
        assert(is_between_characters(source, from + edit->copied));
        assert(is_between_characters(text, to + edit->copied));
        assert(!edit->copied || !memcmp(source.data + from, text.data + to, edit->copied));
        from += (size_t)edit->copied + edit->removed;
        to += (size_t)edit->copied + edit->inserted;
        assert(is_between_characters(source, from) && is_between_characters(text, to));
    }
    assert(to == text.length && from == visible->source_done);
    assert(from == source.length || !visible->edits.count);
    assert(!utf8_tally(text).invalid);
}

static void try_markup(struct reading *reading, const struct kind *kind, struct bytes source) {
    struct visible_text visible = {0};
    assert(kind->show(reading, source, &visible) == 0);
    check_edits(source, &visible);
    visible_free(&visible);
}

static void try_office(struct reading *reading, role_finder role_of, struct bytes xml) {
    AUTO_BUFFER struct buffer text = {0};
    int status = xml_parser_load(reading) ? paragraphs_of(xml, role_of, &text) : 0;
    assert(status == 0 || status == -EINVAL);
    assert(!utf8_tally(buffer_bytes(&text)).invalid);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const struct kind *const kinds[] = {&html_kind, &xml_kind, &man_kind};
    struct bytes raw = {data, size};
    AUTO_BUFFER struct buffer decoded = {0};
    decode_text((struct decoder){.charset = CHARSET_UTF8}, raw, &decoded);
    /* With no room to spare, a sanitizer sees any read past the end. */
    AUTO_FREE uint8_t *exact = xmemdup(buffer_string(&decoded), decoded.length);
    struct sink sink = {.send = drop};
    struct reading reading = {.sink = &sink};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        kinds[i]->recognises(raw);
        try_markup(&reading, kinds[i], (struct bytes){exact, decoded.length});
    }
    try_office(&reading, docx_role_of, raw);
    try_office(&reading, odt_role_of, raw);
    reading_finish_notes(&reading);
    return 0;
}
