/* Reads a Perl-style pattern that PCRE2 has accepted, an item at a time. It knows the common syntax
 * only, and says so when it meets anything else. */
#pragma once

#include "codec/base/memory.h"

enum lexeme_type {
    LEXEME_END,
    LEXEME_UNKNOWN,   /* nothing from here on can be trusted */
    LEXEME_CHARACTER, /* however it was written */
    LEXEME_CLASS,     /* one character of several: a bracket, a dot, or such as \d */
    LEXEME_EDGE,      /* of a word or of the line */
    LEXEME_OPAQUE,    /* any text or none, such as a back-reference */
    LEXEME_REPEAT,
    LEXEME_GROUP,
    LEXEME_LOOK,          /* opens a look-ahead or a look-behind */
    LEXEME_NEGATIVE_LOOK, /* likewise */
    LEXEME_CLOSE,
    LEXEME_OR,
};

#define REPEAT_ENDLESS UINT32_MAX

struct pattern_lexeme {
    enum lexeme_type type;
    struct bytes text;
    int32_t character;
    uint32_t fewest, most; /* of a repeat */
    bool ignores_case;
};

enum { GROUP_DEPTH_MAX = 64 };

struct pattern_lexer {
    const char *at;
    bool is_quoting; /* between \Q and \E */
    size_t depth;
    struct pattern_flags {
        bool ignores_case, ignores_spaces;
    } flags[GROUP_DEPTH_MAX];
};

/* The pattern is valid UTF-8, and must outlive the lexemes. */
struct pattern_lexer lexer_start(const char *pattern, bool ignores_case);
struct pattern_lexeme lexer_next(struct pattern_lexer *lexer);
