/* Tells a percent escape in a URL or a path from such as the formats of printf. */
#pragma once

#include "codec/text/characters.h"

enum url_kind {
    URL_NONE,
    URL_PATH,    /* it starts with a slash, but may be the name of a file */
    URL_CERTAIN, /* it has a scheme or a query, or follows a method of HTTP */
    URL_PATTERN, /* it follows the LIKE of SQL, where a percent sign is a wildcard */
};

/* What is known of the run of characters without blanks that was looked at last. Start from zero.
 */
struct url_context {
    size_t start; /* of the run, or of the method before it */
    size_t checked;
    enum url_kind kind;
    bool is_quoted; /* an apostrophe came before the URL, so the next one ends it */
};

/* Blanks, and the punctuation beyond ASCII that prose sets right after a URL. */
bool url_ends_at(int32_t c);

/* `in` is at a percent sign with two hexadecimal digits, further on than in the call before. */
bool url_has_escape(struct url_context *context, struct characters in);
