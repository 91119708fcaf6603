#include "fs/kinds/paragraphs.h"

#include "codec/text/charset.h"
#include "fs/kinds/markup.h"
#include "fs/kinds/package.h"
#include "fs/kinds/xml_parser.h"

/* What holds inside an element. */
struct level {
    enum element_role role;
    bool is_hidden, is_text, is_aside, in_paragraph;
};

struct paragraphs {
    role_finder role_of;
    VECTOR(struct level) levels; /* the first is outside the root */
    struct buffer *out;
    struct buffer aside;
};

enum element_role role_by_name(const struct named_role *roles, const char *name) {
    while (roles->name && strcmp(roles->name, name) != 0)
        roles++;
    return roles->role;
}

static bool is_paragraph(enum element_role role) {
    return role == ELEMENT_PARAGRAPH || role == ELEMENT_TEXT_PARAGRAPH || role == ELEMENT_NAMED;
}

static struct buffer *target(struct paragraphs *paragraphs, struct level level) {
    return level.is_aside ? &paragraphs->aside : paragraphs->out;
}

static void end_line(struct buffer *text) {
    if (text->length && text->data[text->length - 1] != '\n')
        buffer_push(text, '\n');
}

static void add_aside(struct paragraphs *paragraphs) {
    end_line(paragraphs->out);
    buffer_append(paragraphs->out, paragraphs->aside.data, paragraphs->aside.length);
    paragraphs->aside.length = 0;
    end_line(paragraphs->out);
}

static int on_start(void *opaque, const char *name, const char **attributes) {
    static const uint8_t characters[] = {[ELEMENT_SPACE] = ' ',
                                         [ELEMENT_TAB] = '\t',
                                         [ELEMENT_BREAK] = '\n',
                                         [ELEMENT_HYPHEN] = '-'};
    struct paragraphs *paragraphs = opaque;
    struct level level = *vector_last(&paragraphs->levels);
    level.role = level.is_hidden ? ELEMENT_HIDDEN : paragraphs->role_of(name, attributes);
    level.is_hidden = level.role == ELEMENT_HIDDEN;
    level.is_text |= level.role == ELEMENT_TEXT || level.role == ELEMENT_TEXT_PARAGRAPH;
    level.in_paragraph |= is_paragraph(level.role);
    if (level.role == ELEMENT_ASIDE) {
        level.is_aside = level.in_paragraph;
        level.is_text = false;
    }
    if (is_paragraph(level.role))
        end_line(target(paragraphs, level));
    if (level.role == ELEMENT_NAMED)
        buffer_puts(target(paragraphs, level), xml_attribute(attributes, "name"));
    if (characters[level.role])
        buffer_push(target(paragraphs, level), characters[level.role]);
    vector_push(&paragraphs->levels, level);
    return 0;
}

static int on_end(void *opaque, UNUSED const char *name) {
    struct paragraphs *paragraphs = opaque;
    struct level level = paragraphs->levels.items[--paragraphs->levels.count];
    if (is_paragraph(level.role) && level.is_aside)
        end_line(&paragraphs->aside);
    else if (is_paragraph(level.role))
        add_aside(paragraphs);
    return 0;
}

static int on_text(void *opaque, struct xml_text text) {
    struct paragraphs *paragraphs = opaque;
    struct level level = *vector_last(&paragraphs->levels);
    if (level.is_text && !level.is_hidden)
        buffer_append(target(paragraphs, level), text.text.data, text.text.length);
    return 0;
}

int paragraphs_of(struct bytes xml, role_finder role_of, struct buffer *out) {
    static const struct xml_handlers handlers = {.start = on_start, .end = on_end, .text = on_text};
    struct paragraphs paragraphs = {.role_of = role_of, .out = out};
    vector_push(&paragraphs.levels, (struct level){0});
    int status = xml_parse(xml, &handlers, &paragraphs);
    add_aside(&paragraphs);
    vector_free(&paragraphs.levels);
    buffer_free(&paragraphs.aside);
    return status;
}

enum { ESCAPE_BYTES = sizeof "_x000D_" - 1 };

/* The unit of UTF-16 that a spreadsheet has escaped at `at`, or a negative number. */
static int32_t escaped_unit(struct bytes text, size_t at) {
    if (!has_at(text, at, "_x") || byte_at(text, at + ESCAPE_BYTES - 1) != '_')
        return -1;
    int32_t unit = 0;
    for (size_t i = 2; unit >= 0 && i < ESCAPE_BYTES - 1; i++) {
        int digit = hex_digit_value(text.data[at + i]);
        unit = digit < 0 ? -1 : unit * 16 + digit;
    }
    return unit;
}

/* Returns how many bytes it took. */
static size_t unescape_next(struct bytes text, size_t at, struct buffer *out) {
    int32_t unit = escaped_unit(text, at);
    int32_t next = unit < 0 ? -1 : escaped_unit(text, at + ESCAPE_BYTES);
    if (unit >= 0xd800 && unit < 0xdc00 && next >= 0xdc00 && next < 0xe000) {
        utf8_append(out, 0x10000 + (unit - 0xd800) * 0x400 + (next - 0xdc00));
        return (size_t)2 * ESCAPE_BYTES;
    }
    if (unit < 0 || (unit >= 0xd800 && unit < 0xe000)) {
        buffer_push(out, text.data[at]);
        return 1;
    }
    if (unit != '\r' && unit != '\n')
        utf8_append(out, unit == '\t' ? unit : MAX(unit, ' '));
    else if (next != '\n' && byte_at(text, at + ESCAPE_BYTES) != '\n')
        buffer_push(out, '\n');
    return ESCAPE_BYTES;
}

static void unescape_cells(struct buffer *text) {
    AUTO_BUFFER struct buffer escaped = *text;
    *text = (struct buffer){0};
    for (size_t at = 0; at < escaped.length;)
        at += unescape_next(buffer_bytes(&escaped), at, text);
}

int paragraphs_write(struct reading *reading, struct zip *zip, const char *name,
                     role_finder role_of, const char *place) {
    AUTO_BUFFER struct buffer xml = {0};
    AUTO_BUFFER struct buffer text = {0};
    int status = zip_read_member(zip, name, &xml);
    if (status == 0)
        status = paragraphs_of(buffer_bytes(&xml), role_of, &text);
    status = package_forgive(reading, name, status);
    if (status < 0 || !text.length)
        return status;
    if (has_at(bytes_of(name), 0, "xl/"))
        unescape_cells(&text);
    if (place)
        status = reading_mark_place(reading, place);
    return status < 0 ? status : reading_write(reading, buffer_bytes(&text));
}
