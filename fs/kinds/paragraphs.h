/* The text of an office document's XML, a paragraph to a line. */
#pragma once

#include "fs/kinds/members.h"

enum element_role {
    ELEMENT_OTHER,
    ELEMENT_PARAGRAPH,      /* is a line of its own */
    ELEMENT_TEXT,           /* holds text; none counts outside these two roles */
    ELEMENT_TEXT_PARAGRAPH, /* is both */
    ELEMENT_NAMED,          /* its attribute "name" is a line */
    ELEMENT_HIDDEN,
    ELEMENT_ASIDE, /* follows the paragraph that it is in, so as not to cut a phrase */
    ELEMENT_SPACE,
    ELEMENT_TAB,
    ELEMENT_BREAK,
    ELEMENT_HYPHEN,
};

typedef enum element_role (*role_finder)(const char *name, const char **attributes);

struct named_role {
    const char *name;
    enum element_role role;
};

/* In a table that ends with a NULL name. */
enum element_role role_by_name(const struct named_role *roles, const char *name);

/* Appends the text. After EINVAL, `out` has what came before the fault. */
int paragraphs_of(struct bytes xml, role_finder role_of, struct buffer *out);

/* Writes the text of a member, and notes any fault in it. `place` may be NULL. */
int paragraphs_write(struct reading *reading, struct zip *zip, const char *name,
                     role_finder role_of, const char *place);

enum element_role docx_role_of(const char *name, const char **attributes);
enum element_role odt_role_of(const char *name, const char **attributes);
