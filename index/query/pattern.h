/* A pattern for one whole word, as a tree. Literals, wildcards and regular expressions all
 * become one. */
#pragma once

#include "codec/base/memory.h"

enum pattern_type {
    PATTERN_CHARACTER,
    PATTERN_CLASS, /* a negated class without ranges is any character */
    PATTERN_SEQUENCE,
    PATTERN_CHOICE,
    PATTERN_REPEAT,
    PATTERN_GUARD, /* a sequence that allows no error, typed as <...> */
};

#define UNBOUNDED UINT32_MAX

struct character_range {
    int32_t first, last;
};

struct pattern {
    enum pattern_type type;
    int32_t character;
    bool is_negated;
    VECTOR(struct character_range) ranges;
    uint32_t fewest, most;
    VECTOR(struct pattern *) children;
};

struct pattern *pattern_new(enum pattern_type type);
void pattern_free(struct pattern *pattern);

/* Adds a new child and returns it. */
struct pattern *pattern_add(struct pattern *parent, enum pattern_type type);

/* Puts a repetition around the last child. */
void pattern_repeat_last(struct pattern *parent, uint32_t fewest, uint32_t most);

/* How often a repetition's child is written out. */
static inline uint32_t pattern_copies(const struct pattern *repeat) {
    return repeat->most == UNBOUNDED ? MAX(repeat->fewest, 1) : repeat->most;
}

/* Its characters, classes and empty groups, with repetitions written out. Stops near 2³². */
uint64_t pattern_size(const struct pattern *pattern);

bool pattern_has_capital(const struct pattern *pattern);

/* One that was typed in brackets, not a wildcard. */
bool pattern_has_class(const struct pattern *pattern);

/* Appends the characters that every match starts with. Returns true if they are all there is. */
bool pattern_prefix(const struct pattern *pattern, struct buffer *out);

/* True for nothing but stars. */
bool pattern_is_any_word(const struct pattern *pattern);
