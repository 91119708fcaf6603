/* XML as events, from Expat, which is loaded when it is first needed. Nothing outside the text is
 * ever loaded, and entities expand only so far. */
#pragma once

#include "fs/kinds/kind.h"

/* If it is absent, this notes so. Nothing else here may be called then. */
bool xml_parser_load(struct reading *reading);
void xml_parser_prepare(void);

/* Some characters, and the part of the source that they come from. All the text of an entity that
 * the document declares comes from the reference to it. */
struct xml_text {
    struct bytes text;
    size_t from, to;
};

/* Any may be NULL. Names come without their prefixes. A failure ends the parse, and is returned. */
struct xml_handlers {
    int (*start)(void *opaque, const char *name, const char **attributes);
    void (*start_tag)(void *opaque, size_t from, size_t to); /* if it has attributes */
    int (*end)(void *opaque, const char *name);
    int (*text)(void *opaque, struct xml_text text);
    int (*unknown_entity)(void *opaque, size_t from, size_t to);
    bool is_utf8; /* whatever the document declares */
};

/* Documents may follow one another. EINVAL says that the source is malformed from some line on. */
int xml_parse(struct bytes source, const struct xml_handlers *handlers, void *opaque);

/* By its name without a prefix. Empty if it is absent. */
const char *xml_attribute(const char **attributes, const char *name);
