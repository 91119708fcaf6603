#include "fs/kinds/html_parser.h"

#include "codec/base/library.h"
#include "codec/text/charset.h"
#include "fs/kinds/markup.h"

#if __has_include(<gumbo.h>)
#include <gumbo.h>
#include <strings.h>

/* A tree takes many times the memory of its source, and time by the square of its depth. So the
 * source is parsed a window at a time, each from the last start tag of the one before. */
enum { WINDOW_BYTES = 32 * 1024, SLAB_BYTES = 64 * 1024 };

#define GUMBO_SYMBOLS(each) each(gumbo_parse_with_options) each(kGumboDefaultOptions)
OPTIONAL_LIBRARY(gumbo, "libgumbo.so.1", GUMBO_SYMBOLS)

/* A tree's memory is freed all at once, because Gumbo would free it by recursion. */
struct tree_memory {
    VECTOR(void *) slabs;
    uint8_t *next;
    size_t left;
};

static void *allocate(void *opaque, size_t size) {
    struct tree_memory *memory = opaque;
    size = round_up(MAX(size, 1), sizeof(void *));
    if (size > memory->left) {
        memory->left = MAX(size, SLAB_BYTES);
        memory->next = xmalloc(memory->left);
        vector_push(&memory->slabs, memory->next);
    }
    memory->left -= size;
    memory->next += size;
    return memory->next - size;
}

static void keep(UNUSED void *opaque, UNUSED void *block) {
}

static void tree_memory_free(struct tree_memory *memory) {
    vector_each (slab, &memory->slabs)
        free(*slab);
    free((void *)memory->slabs.items);
}

static const GumboNode *parse(struct bytes text, struct tree_memory *memory) {
    GumboOptions options = *gumbo.kGumboDefaultOptions;
    options.allocator = allocate;
    options.deallocator = keep;
    options.userdata = memory;
    options.max_errors = 0;
    return gumbo.gumbo_parse_with_options(&options, (const char *)text.data, text.length)->root;
}

static bool is_element(const GumboNode *node) {
    return node->type == GUMBO_NODE_ELEMENT || node->type == GUMBO_NODE_TEMPLATE;
}

static bool is_text(const GumboNode *node) {
    return !is_element(node) && node->type != GUMBO_NODE_COMMENT;
}

/* XHTML may close any element with "/>". In HTML these would take all the rest as their own. */
static bool is_closed_raw_tag(struct bytes text, size_t at) {
    static const char *const names[] = {"script", "style", "title", "textarea", "iframe"};
    struct bytes name = element_name_at(text, at + 1);
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (name.length != strlen(names[i]) ||
            strncasecmp((const char *)name.data, names[i], name.length) != 0)
            continue;
        while (++at < text.length && text.data[at] != '<' && text.data[at] != '>') {
        }
        return has_at(text, at - 1, "/>");
    }
    return false;
}

/* A copy with the same offsets, and without what would mislead the parser. */
static uint8_t *prepare(struct bytes window) {
    uint8_t *copy = xmalloc(window.length + 1);
    for (size_t at = 0; at < window.length; at++)
        copy[at] = is_markup_blank(window.data[at]) ? ' ' : window.data[at];
    copy[window.length] = 0;
    for (char *tag = (char *)copy; (tag = strchr(tag, '<')); tag++) {
        if (is_closed_raw_tag(window, (size_t)(tag - (char *)copy)))
            tag[1] = 'x';
    }
    return copy;
}

struct window {
    struct bytes text;
    size_t start;    /* in the source */
    size_t last_tag; /* in the window */
    html_span_vector *spans;
};

/* False for a piece that the parser made up. */
static bool locate(const struct window *window, GumboStringPiece piece, size_t *offset) {
    *offset = (uintptr_t)piece.data - (uintptr_t)window->text.data;
    return piece.length && *offset < window->text.length &&
           piece.length <= window->text.length - *offset;
}

static size_t character_start(struct bytes text, size_t at) {
    while (at && (byte_at(text, at) & 0xc0) == 0x80)
        at--;
    return at;
}

/* Only the nearest elements count, so that one that is never closed does little harm. */
static bool is_just_inside(const GumboNode *node, GumboTag tag) {
    enum { LEVELS = 4 };
    node = node->parent;
    for (int i = 0; i < LEVELS && node && is_element(node); i++, node = node->parent) {
        if (node->v.element.tag == tag)
            return true;
    }
    return false;
}

static void add_span(struct window *window, const GumboNode *node) {
    GumboTag parent = node->parent->v.element.tag;
    GumboStringPiece piece = node->v.text.original_text;
    size_t at;
    if (parent == GUMBO_TAG_SCRIPT || parent == GUMBO_TAG_STYLE || !locate(window, piece, &at))
        return;
    if (node->type == GUMBO_NODE_CDATA && piece.length >= 3 &&
        has_at(window->text, at + piece.length - 3, "]]>"))
        piece.length -= 3;
    struct html_span span = {
        .from = window->start + character_start(window->text, at),
        .to = window->start + character_start(window->text, at + piece.length),
        .is_literal = parent == GUMBO_TAG_TITLE || parent == GUMBO_TAG_TEXTAREA ||
                      parent == GUMBO_TAG_XMP || parent == GUMBO_TAG_PLAINTEXT,
        .is_ruby = is_just_inside(node, GUMBO_TAG_RUBY) &&
                   (is_just_inside(node, GUMBO_TAG_RT) || is_just_inside(node, GUMBO_TAG_RP)),
    };
    vector_push(window->spans, span);
}

static void walk(struct window *window, const GumboNode *root) {
    VECTOR(const GumboNode *) waiting = {0};
    vector_push(&waiting, root);
    while (waiting.count) {
        const GumboNode *node = waiting.items[--waiting.count];
        if (is_text(node))
            add_span(window, node);
        if (!is_element(node))
            continue;
        const GumboElement *element = &node->v.element;
        size_t at;
        if (locate(window, element->original_tag, &at) && window->text.data[at] == '<' &&
            !is_just_inside(node, GUMBO_TAG_RUBY))
            window->last_tag = MAX(window->last_tag, at);
        for (size_t i = element->children.length; i--;)
            vector_push(&waiting, element->children.data[i]);
    }
    free((void *)waiting.items);
}

/* Returns the offset of the last start tag. */
static size_t parse_window(struct bytes source, size_t from, size_t to, html_span_vector *spans) {
    AUTO_FREE uint8_t *copy = prepare(part_of(source, from, to));
    struct window window = {.text = {copy, to - from}, .start = from, .spans = spans};
    struct tree_memory memory = {0};
    spans->count = 0;
    walk(&window, parse(window.text, &memory));
    tree_memory_free(&memory);
    return from + window.last_tag;
}

static int compare_spans(const void *a, const void *b) {
    return COMPARE(((const struct html_span *)a)->from, ((const struct html_span *)b)->from);
}

size_t html_parse_stretch(struct bytes source, size_t from, html_span_vector *spans) {
    size_t end = from;
    for (size_t size = WINDOW_BYTES; end == from && from < source.length; size *= 4) {
        size_t to = character_start(source, MIN(from + size, source.length));
        size_t last_tag = parse_window(source, from, to, spans);
        end = to == source.length ? to : last_tag;
    }
    /* Mending a table moves text about. */
    vector_sort(spans, compare_spans);
    while (spans->count && vector_last(spans)->from >= end)
        spans->count--;
    vector_each (span, spans)
        span->to = MIN(span->to, end);
    return end;
}

/* Appends what the parser makes of some text without tags. */
static void decode(struct bytes text, struct buffer *out) {
    /* The letter keeps a blank from being dropped. */
    uint8_t source[ENTITY_SOURCE_MAX + 2] = "x";
    memcpy(source + 1, text.data, text.length);
    struct tree_memory memory = {0};
    const GumboNode *node = parse((struct bytes){source, text.length + 1}, &memory);
    while (is_element(node) && node->v.element.children.length)
        node = node->v.element.children.data[node->v.element.children.length - 1];
    if (is_text(node))
        buffer_puts(out, node->v.text.text + 1);
    tree_memory_free(&memory);
}

#else

static bool gumbo_load(void) {
    return false;
}

size_t html_parse_stretch(struct bytes source, UNUSED size_t from, UNUSED html_span_vector *spans) {
    return source.length;
}

static void decode(UNUSED struct bytes text, UNUSED struct buffer *out) {
}

#endif

void html_parser_prepare(void) {
    gumbo_load();
}

bool html_parser_load(struct reading *reading) {
    bool is_loaded = gumbo_load();
    if (!is_loaded)
        reading_note_missing(reading, "Gumbo", "libgumbo1");
    return is_loaded;
}

/* A reference without a semicolon may end early, as in "&copy2024". What follows it then comes
 * back unchanged. */
static void learn(struct entity *entity, struct bytes source) {
    *entity = (struct entity){.source_length = (uint8_t)source.length};
    memcpy(entity->source, source.data, source.length);
    AUTO_BUFFER struct buffer text = {0};
    decode(source, &text);
    if (!text.length || bytes_equal(buffer_bytes(&text), source))
        return;
    while (text.length > 1 && source.length > 1 &&
           text.data[text.length - 1] == source.data[source.length - 1]) {
        text.length--;
        source.length--;
    }
    if (text.length > ENTITY_TEXT_MAX || utf8_tally(buffer_bytes(&text)).invalid)
        return;
    memcpy(entity->text, text.data, text.length);
    entity->text_length = (uint8_t)text.length;
    entity->length = (uint8_t)source.length;
}

const struct entity *html_entity(struct entities *entities, struct bytes text) {
    size_t length = byte_at(text, 1) == '#' ? 2 : 1;
    size_t hash = 0;
    while (length < ENTITY_SOURCE_MAX - 1 &&
           (is_ascii_letter(byte_at(text, length)) || is_ascii_digit(byte_at(text, length))))
        hash = hash * 37 + text.data[length++];
    struct bytes source = {text.data, length + (byte_at(text, length) == ';')};
    struct entity *entity = &entities->kept[hash % ENTITIES_KEPT];
    if (!bytes_equal(source, (struct bytes){entity->source, entity->source_length}))
        learn(entity, source);
    return entity;
}
