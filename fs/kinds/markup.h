/* What the kinds of markup share: a way to say which bytes are seen, and looking at bytes. */
#pragma once

#include "fs/kinds/kind.h"

enum separation { SEPARATION_NONE, SEPARATION_SPACE, SEPARATION_LINE };

struct attribute {
    struct bytes name;
    size_t from, to; /* its value */
};

/* Makes a visible text from the parts of the source that are shown, which must come in order. All
 * between two parts is removed, and leaves the widest separation that was asked for meanwhile. */
struct showing {
    struct bytes source;
    struct visible_text *visible;
    enum separation pending;
    VECTOR(struct attribute) held;
};

static inline void show_separation(struct showing *showing, enum separation separation) {
    showing->pending = MAX(showing->pending, separation);
}

/* Shows a part as it is written, but for runs of blanks, which become one. */
void show_text(struct showing *showing, size_t from, size_t to);

/* Shows other text in place of a part, which may be empty. */
void show_instead(struct showing *showing, size_t from, size_t to, struct bytes text);

/* Keeps a value for the next break, if it has a reference and so is not found as it is written.
 * It is dropped if text is shown first: in its place it would cut a phrase, and anywhere else its
 * words would count twice. */
void hold_value(struct showing *showing, struct attribute attribute);

/* Shows the reference at `at`, and returns its end; or `at` if the "&" there starts none. */
typedef size_t (*reference_shower)(void *opaque, struct bytes text, size_t at);

/* Ends a block of text, and shows the values that are held. */
void show_break(struct showing *showing, reference_shower show, void *opaque);

/* Removes the rest of the source. */
void show_end(struct showing *showing);

static inline bool is_markup_blank(uint8_t byte) {
    return byte <= ' ';
}

static inline bool is_ascii_letter(uint8_t byte) {
    return (unsigned)((byte | 32) - 'a') < 26;
}

static inline bool is_ascii_digit(uint8_t byte) {
    return (unsigned)(byte - '0') < 10;
}

/* Zero past the end. */
static inline uint8_t byte_at(struct bytes text, size_t at) {
    return at < text.length ? text.data[at] : 0;
}

static inline struct bytes part_of(struct bytes text, size_t from, size_t to) {
    return (struct bytes){text.data + from, to - from};
}

static inline bool has_at(struct bytes text, size_t at, const char *wanted) {
    size_t length = strlen(wanted);
    return at + length <= text.length && !memcmp(text.data + at, wanted, length);
}

/* These give the length of the text if there is nothing to find. */
size_t find_from(struct bytes text, size_t at, const char *wanted);
size_t find_after(struct bytes text, size_t at, const char *wanted); /* where it ends */
size_t skip_blanks(struct bytes text, size_t at);

/* Where a text starts, after any byte order mark and blanks. */
size_t markup_start(struct bytes text);

/* Where the last byte that is not blank ends. */
size_t markup_end(struct bytes text);

/* Skips blanks, comments and processing instructions. */
size_t skip_prolog(struct bytes text, size_t at);

/* The name of an element that starts at `at`, which may be empty. */
struct bytes element_name_at(struct bytes text, size_t at);

/* Whether a name is one of the words of a list, each of which has a space on either side. */
bool is_listed(const char *list, struct bytes name);
bool is_listed_in_any_case(const char *list, struct bytes name);

/* Moves on within a tag. If it has no more attributes with values, `at` is then past its end. */
bool next_attribute(struct bytes text, size_t *at, struct attribute *attribute);

/* Negative for any other byte. */
int hex_digit_value(uint8_t digit);
