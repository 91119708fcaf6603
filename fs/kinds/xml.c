/* XML of any vocabulary. Two pieces of text run on if the innermost element that holds both has
 * text of its own, as a paragraph has and a record has not. A first pass finds those elements. */
#include "codec/text/charset.h"
#include "codec/text/content.h"
#include "fs/kinds/html.h"
#include "fs/kinds/html_parser.h"
#include "fs/kinds/markup.h"
#include "fs/kinds/xml_parser.h"

static bool ends_with_end_tag(struct bytes text, struct bytes name) {
    size_t end = markup_end(text);
    if (end < name.length + 3 || text.data[end - 1] != '>')
        return false;
    size_t at = end - 1 - name.length;
    return has_at(text, at - 2, "</") && bytes_equal(part_of(text, at, end - 1), name);
}

static bool recognises(struct bytes head) {
    size_t at = markup_start(head);
    if (byte_at(head, at) != '<')
        return false;
    if (has_at(head, at, "<?xml"))
        return true;
    at = skip_prolog(head, at);
    if (has_at(head, at, "<!DOCTYPE "))
        return true;
    if (byte_at(head, at) != '<' || !is_ascii_letter(byte_at(head, at + 1)))
        return false;
    struct bytes name = element_name_at(head, at + 1);
    if (html_is_fragment_start(name))
        return false;
    struct bytes tag = part_of(head, at, find_from(head, at, ">"));
    if (find_from(tag, 0, "xmlns") < tag.length || ends_with_end_tag(head, name))
        return true;
    /* The end is out of sight, so some other end tag must do. */
    struct bytes near = part_of(head, at, MIN(at + 4 * KIB, head.length));
    return head.length >= SNIFF_BYTES / 2 && find_from(near, 0, "</") < near.length;
}

struct document {
    struct reading *reading;
    struct showing showing;
    struct buffer has_text;    /* for each element, in the order of their starts */
    VECTOR(size_t) open;       /* the numbers of the elements around */
    size_t started;            /* how many elements have */
    size_t least_depth;        /* since the last text */
    bool is_empty;             /* the innermost element, so far */
    bool lacks_entities;       /* their library is absent */
    struct entities *entities; /* NULL until one is needed */
};

static int on_start(void *opaque, UNUSED const char *name, UNUSED const char **attributes) {
    struct document *document = opaque;
    if (document->started == document->has_text.length)
        buffer_push(&document->has_text, false);
    vector_push(&document->open, document->started);
    document->started++;
    document->is_empty = true;
    return 0;
}

static int on_end(void *opaque, UNUSED const char *name) {
    struct document *document = opaque;
    /* An empty element is far more often a break or a picture than a mark inside a word. */
    if (document->is_empty)
        show_separation(&document->showing, SEPARATION_SPACE);
    document->is_empty = false;
    document->open.count--;
    document->least_depth = MIN(document->least_depth, document->open.count);
    return 0;
}

static int mark_entity(void *opaque, UNUSED size_t from, UNUSED size_t to) {
    struct document *document = opaque;
    if (document->open.count)
        document->has_text.data[*vector_last(&document->open)] = true;
    return 0;
}

static int mark_text(void *opaque, struct xml_text text) {
    bool is_blank = skip_blanks(text.text, 0) == text.text.length;
    return is_blank ? 0 : mark_entity(opaque, text.from, text.to);
}

/* An entity from a DTD that is not loaded is most likely one of HTML's. */
static void show_unknown_entity(struct document *document, size_t from, size_t to) {
    if (!document->entities && !document->lacks_entities) {
        document->lacks_entities = !html_parser_load(document->reading);
        document->entities = document->lacks_entities ? NULL : xcalloc(1, sizeof(struct entities));
    }
    struct bytes reference = part_of(document->showing.source, from, to);
    const struct entity *entity = NULL;
    if (document->entities && has_at(reference, 0, "&"))
        entity = html_entity(document->entities, reference);
    if (entity && entity->length == reference.length)
        show_instead(&document->showing, from, to,
                     (struct bytes){entity->text, entity->text_length});
    else
        show_text(&document->showing, from, to);
}

/* Of what is between "&" and ";", which the parser has checked. Zero if XML does not define it. */
static int32_t character_of(struct bytes name) {
    static const char *const names[] = {"&amp", "<lt", ">gt", "\"quot", "'apos"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (bytes_equal(name, bytes_of(names[i] + 1)))
            return names[i][0];
    }
    if (!has_at(name, 0, "#"))
        return 0;
    bool is_hex = has_at(name, 1, "x");
    int32_t character = 0;
    for (size_t at = is_hex ? 2 : 1; at < name.length && character <= 0x10ffff; at++)
        character = character * (is_hex ? 16 : 10) + MAX(hex_digit_value(name.data[at]), 0);
    return character <= 0x10ffff ? character : 0;
}

static size_t show_reference(void *opaque, struct bytes text, size_t at) {
    struct document *document = opaque;
    size_t end = find_from(text, at, ";");
    if (end == text.length)
        return at;
    int32_t character = character_of(part_of(text, at + 1, end));
    AUTO_BUFFER struct buffer decoded = {0};
    if (character) {
        utf8_append(&decoded, character);
        show_instead(&document->showing, at, end + 1, buffer_bytes(&decoded));
    } else {
        show_unknown_entity(document, at, end + 1);
    }
    return end + 1;
}

static void on_start_tag(void *opaque, size_t from, size_t to) {
    struct showing *showing = &((struct document *)opaque)->showing;
    struct bytes text = part_of(showing->source, 0, to);
    for (struct attribute attribute; next_attribute(text, &from, &attribute);)
        hold_value(showing, attribute);
}

static void separate(struct document *document) {
    size_t depth = document->least_depth;
    if (!depth || !document->has_text.data[document->open.items[depth - 1]])
        show_break(&document->showing, show_reference, document);
    document->least_depth = document->open.count;
    document->is_empty = false;
}

static int on_text(void *opaque, struct xml_text text) {
    struct document *document = opaque;
    struct showing *showing = &document->showing;
    separate(document);
    if (bytes_equal(text.text, part_of(showing->source, text.from, text.to)))
        show_text(showing, text.from, text.to);
    else
        show_instead(showing, text.from, text.to, text.text);
    return 0;
}

static int on_unknown_entity(void *opaque, size_t from, size_t to) {
    struct document *document = opaque;
    separate(document);
    show_unknown_entity(document, from, to);
    return 0;
}

static int run_pass(struct document *document, struct xml_handlers handlers) {
    document->started = document->open.count = document->least_depth = 0;
    handlers.start = on_start;
    handlers.end = on_end;
    handlers.is_utf8 = true;
    return xml_parse(document->showing.source, &handlers, document);
}

static int show(struct reading *reading, struct bytes source, struct visible_text *visible) {
    if (!xml_parser_load(reading))
        return 0;
    struct document document = {
        .reading = reading,
        .showing = {.source = source, .visible = visible},
    };
    /* A fault ends both passes at the same place. */
    run_pass(&document, (struct xml_handlers){.text = mark_text, .unknown_entity = mark_entity});
    struct xml_handlers showing = {
        .start_tag = on_start_tag, .text = on_text, .unknown_entity = on_unknown_entity};
    if (run_pass(&document, showing) < 0)
        reading_note(reading, "XML is searched only as it is written after a fault: %s",
                     error_text());
    show_break(&document.showing, show_reference, &document);
    show_end(&document.showing);
    buffer_free(&document.has_text);
    vector_free(&document.open);
    free(document.entities);
    return 0;
}

const struct kind xml_kind = {
    .name = "XML",
    .family = FAMILY_MARKUP,
    .media_type = "application/xml",
    .recognises = recognises,
    .show = show,
    .prepare = xml_parser_prepare,
};
