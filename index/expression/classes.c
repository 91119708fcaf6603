#include "index/expression/classes.h"

#include "index/expression/lexer.h"

#define WORD_MEMBERS "\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_Control}"
#define WORD "[" WORD_MEMBERS "]"
#define CASED "\\p{L&}"
#define UNCASED "\\P{L&}"

/* A list of these ends with one that is all NULL. */
struct rewriting {
    const char *typed;
    const char *alone, *in_bracket; /* NULL to leave it as it is there */
};

static const struct rewriting case_classes[] = {
    {"\\p{Lu}", CASED, CASED},
    {"\\p{Ll}", CASED, CASED},
    {"\\p{Lt}", CASED, CASED},
    {"\\P{Lu}", UNCASED, UNCASED},
    {"\\P{Ll}", UNCASED, UNCASED},
    {"\\P{Lt}", UNCASED, UNCASED},
    {"\\p{Upper}", CASED, CASED},
    {"\\p{Lower}", CASED, CASED},
    {"\\p{Uppercase}", CASED, CASED},
    {"\\p{Lowercase}", CASED, CASED},
    {"[:upper:]", NULL, CASED},
    {"[:lower:]", NULL, CASED},
    {"[:^upper:]", NULL, UNCASED},
    {"[:^lower:]", NULL, UNCASED},
    {0},
};

static const struct rewriting word_classes[] = {
    {"\\w", WORD, WORD_MEMBERS},
    {"\\W", "[^" WORD_MEMBERS "]", NULL},
    {"\\b", "(?:(?<=" WORD ")(?!" WORD ")|(?<!" WORD ")(?=" WORD "))", NULL},
    {"\\B", "(?:(?<=" WORD ")(?=" WORD ")|(?<!" WORD ")(?!" WORD "))", NULL},
    {0},
};

/* The name of a property, after its "\p", may be in any case. */
static bool starts_with(const char *text, const char *typed) {
    return strncmp(text, typed, 2) == 0 && strncasecmp(text + 2, typed + 2, strlen(typed) - 2) == 0;
}

/* The one that the text starts with, or the end of the list. */
static const struct rewriting *find_rewriting(const struct rewriting *list, const uint8_t *text) {
    while (list->typed && !starts_with((const char *)text, list->typed))
        list++;
    return list;
}

static void rewrite_bracket(struct bytes bracket, const struct rewriting *list,
                            struct buffer *out) {
    buffer_push(out, '[');
    for (size_t at = 1, size; at < bracket.length; at += size) {
        const struct rewriting *found = find_rewriting(list, bracket.data + at);
        if (found->in_bracket) {
            size = strlen(found->typed);
            buffer_puts(out, found->in_bracket);
        } else {
            size = bracket.data[at] == '\\' ? 2 : 1;
            buffer_append(out, bracket.data + at, size);
        }
    }
}

static void rewrite_lexeme(struct pattern_lexeme lexeme, const struct rewriting *list,
                           struct buffer *out) {
    const char *alone = find_rewriting(list, lexeme.text.data)->alone;
    if (alone && lexeme.type != LEXEME_CHARACTER)
        buffer_puts(out, alone);
    else if (lexeme.type == LEXEME_CLASS && lexeme.text.data[0] == '[')
        rewrite_bracket(lexeme.text, list, out);
    else
        buffer_append(out, lexeme.text.data, lexeme.text.length);
}

static char *rewrite(struct pattern_lexer lexer, const struct rewriting *list, bool needs_no_case) {
    struct buffer out = {0};
    const char *done = lexer.at;
    for (struct pattern_lexeme lexeme;
         (lexeme = lexer_next(&lexer)).type != LEXEME_END && lexeme.type != LEXEME_UNKNOWN;) {
        if (needs_no_case && !lexeme.ignores_case)
            continue;
        buffer_append(&out, done, (size_t)((const char *)lexeme.text.data - done));
        rewrite_lexeme(lexeme, list, &out);
        done = lexer.at;
    }
    buffer_puts(&out, done);
    return buffer_string(&out);
}

char *fold_case_classes(const char *pattern, bool ignores_case) {
    return rewrite(lexer_start(pattern, ignores_case), case_classes, true);
}

char *spell_out_word_classes(const char *pattern) {
    return rewrite(lexer_start(pattern, false), word_classes, false);
}
