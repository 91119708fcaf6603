/* Escapes that are read in place: a token keeps them in its raw bytes, and has what they stand for
 * in its text. No escape holds a newline, and none stands for one: an escaped line break is U+2028,
 * so that lines are counted as the file has them. */
#pragma once

#include "codec/text/content.h"

/* Where a decoder looks for escapes. The first two are stored in the form of a text. */
enum {
    ESCAPES_JSON = 1,          /* all of it is JSON */
    ESCAPES_JSON_IN_LINES = 2, /* most of its lines are */
    ESCAPES_TERMINAL = 4,
    ESCAPES_PERCENT = 8,       /* in URLs and paths */
    ESCAPES_JSON_OBJECTS = 16, /* wherever one stands in a line */
};

uint8_t escapes_of_head(struct bytes head, enum content content);
uint8_t escapes_of_piece(struct bytes piece, struct decoder decoder, uint8_t of_head);

/* How one token's text follows from its bytes, with no need of what lies around it. */
enum token_reading {
    READ_AS_WRITTEN,
    READ_ESCAPES, /* those of terminals and URLs */
    READ_JSON,    /* those, and JSON's */
    READINGS,
};

enum {
    ESCAPE_MAX = 250, /* bytes; any escape fits in a part of a gap */
    ESCAPE_CHARACTER = 0x1b,
    STANDS_FOR_NOTHING = -1,
};

struct escape {
    uint32_t start;
    uint32_t context;  /* where the text starts that shows it to be an escape */
    int32_t character; /* or STANDS_FOR_NOTHING */
    uint8_t length;
    uint8_t reading; /* the least that decodes it */
};

/* Whether an escape starts at `start`, supposing that this is a place for one. */
bool escape_at(struct bytes text, size_t start, struct decoder decoder, enum token_reading reading,
               struct escape *escape);

/* Appends a token as UTF-8. One that is all terminal sequences gives a zero-width space. */
void unescape_token(struct decoder decoder, enum token_reading reading, struct bytes raw,
                    struct buffer *out);

/* A gap's text with a newline for each escaped line break, and so with as many characters. It is
 * `text` itself, or in `scratch`. */
struct bytes with_plain_line_breaks(struct bytes text, struct buffer *scratch);

/* The size of what makes up the first `count` code points of a token's text. */
size_t skip_unescaped(struct decoder decoder, enum token_reading reading, struct bytes raw,
                      size_t count);
