/* The text of roff: its escapes, strings and arguments. No library gives offsets in the source. */
#pragma once

#include "fs/kinds/markup.h"

enum { ROFF_STRING_MAX = 120, ROFF_STRINGS_MAX = 256 };

struct roff_string {
    struct bytes name;
    uint8_t text[ROFF_STRING_MAX]; /* with its escapes decoded */
    size_t length;
};
typedef VECTOR(struct roff_string) roff_string_vector;

struct roff {
    struct showing showing;
    roff_string_vector *strings;
    bool joins_next_line;
};

/* A part of the source. */
struct roff_part {
    size_t from, to;
    bool is_quoted;
};

static inline struct bytes roff_bytes(const struct roff *roff, struct roff_part part) {
    return part_of(roff->showing.source, part.from, part.to);
}

/* The line at `at`, with those that continue it and without its comment. Sets where the next
 * starts. */
struct roff_part roff_line(struct roff *roff, size_t at, size_t *next);

/* Moves the start of `rest` past spaces and continued line ends. */
void roff_skip_spaces(const struct roff *roff, struct roff_part *rest);

/* Takes the next argument from `rest`, if there is one. */
bool roff_argument(const struct roff *roff, struct roff_part *rest, struct roff_part *argument);

void roff_show(struct roff *roff, struct roff_part part);

/* Shows text that a macro adds at `at`. */
void roff_insert(struct roff *roff, size_t at, const char *text);

/* A string that is too long, or one too many, stays undefined. */
void roff_define(struct roff *roff, struct bytes name, struct roff_part value);

/* These append nothing for a name that they do not know. */
void roff_character(struct bytes name, struct buffer *out);
void roff_standard_string(struct bytes name, struct buffer *out);
