/* What Gumbo says about HTML. It is loaded when it is first needed. */
#pragma once

#include "fs/kinds/kind.h"

/* If it is absent, this notes so. Nothing else here may be called then. */
bool html_parser_load(struct reading *reading);
void html_parser_prepare(void);

/* A part of the source that is text. Tags that the parser ignored may still be in it. */
struct html_span {
    size_t from, to;
    bool is_literal; /* what looks like a tag is none, as in a title */
    bool is_ruby;    /* it stands above the line, and says how that is read */
};
typedef VECTOR(struct html_span) html_span_vector;

/* Gives the spans of the next stretch of the source in order, and returns where that ends. */
size_t html_parse_stretch(struct bytes source, size_t from, html_span_vector *spans);

enum { ENTITY_SOURCE_MAX = 34, ENTITY_TEXT_MAX = 8, ENTITIES_KEPT = 512 };

struct entity {
    uint8_t source[ENTITY_SOURCE_MAX]; /* all that might have been part of it */
    uint8_t text[ENTITY_TEXT_MAX];
    uint8_t source_length, text_length;
    uint8_t length; /* of the reference; zero if it is none */
};

/* The latest references. Start from zero. */
struct entities {
    struct entity kept[ENTITIES_KEPT];
};

/* Decodes the reference at the start of `text`. The result is valid until the next call. */
const struct entity *html_entity(struct entities *entities, struct bytes text);
