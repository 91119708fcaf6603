#include "fs/kinds/paragraphs.h"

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
    return role == ELEMENT_PARAGRAPH || role == ELEMENT_TEXT_PARAGRAPH;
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
    if (place)
        status = reading_mark_place(reading, place);
    return status < 0 ? status : reading_write(reading, buffer_bytes(&text));
}
