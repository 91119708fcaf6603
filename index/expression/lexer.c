#include "index/expression/lexer.h"

#include "codec/text/charset.h"
#include "codec/text/unicode.h"

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdefABCDEF"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

enum { SEQUENCE_MAX = 4 };

struct pattern_lexer lexer_start(const char *pattern, bool ignores_case) {
    return (struct pattern_lexer){.at = pattern, .flags[0].ignores_case = ignores_case};
}

static bool take(struct pattern_lexer *lexer, const char *text) {
    bool found = strncmp(lexer->at, text, strlen(text)) == 0;
    if (found)
        lexer->at += strlen(text);
    return found;
}

static bool is_among(char c, const char *choices) {
    return c && strchr(choices, c);
}

static void skip_past(struct pattern_lexer *lexer, char closer) {
    lexer->at = strchrnul(lexer->at, closer);
    lexer->at += *lexer->at != 0;
}

/* Passes one thing that stands for nothing, and so does not part a repeat from what it repeats. */
static bool skip_filler(struct pattern_lexer *lexer) {
    bool ignores_spaces = lexer->flags[lexer->depth].ignores_spaces;
    if (take(lexer, "\\E")) {
        lexer->is_quoting = false;
        return true;
    }
    if (lexer->is_quoting)
        return false;
    if (take(lexer, "\\Q"))
        lexer->is_quoting = true;
    else if (take(lexer, "(?#"))
        skip_past(lexer, ')');
    else if (ignores_spaces && *lexer->at == '#')
        lexer->at += strlen(lexer->at);
    else if (ignores_spaces && is_among(*lexer->at, " \t\v\f\r"))
        lexer->at++;
    else
        return false;
    return true;
}

static enum lexeme_type read_character(struct pattern_lexer *lexer, struct pattern_lexeme *lexeme) {
    size_t size = utf8_decode((const uint8_t *)lexer->at, strnlen(lexer->at, SEQUENCE_MAX),
                              &lexeme->character);
    lexer->at += size;
    /* PCRE2 has its own list of the spaces beyond ASCII that it ignores. */
    bool may_be_ignored = lexer->flags[lexer->depth].ignores_spaces && size > 1 &&
                          character_class(lexeme->character) == CLASS_GAP;
    return size && !may_be_ignored ? LEXEME_CHARACTER : LEXEME_UNKNOWN;
}

static enum lexeme_type read_hexadecimal(struct pattern_lexer *lexer,
                                         struct pattern_lexeme *lexeme) {
    bool is_braced = take(lexer, "{");
    size_t length = MIN(strspn(lexer->at, HEX_DIGITS), is_braced ? SIZE_MAX : 2);
    AUTO_FREE char *digits = xstrndup(lexer->at, length);
    lexeme->character = (int32_t)strtol(digits, NULL, 16);
    lexer->at += length;
    return length && (!is_braced || take(lexer, "}")) ? LEXEME_CHARACTER : LEXEME_UNKNOWN;
}

static enum lexeme_type read_property(struct pattern_lexer *lexer) {
    if (take(lexer, "{"))
        skip_past(lexer, '}');
    else if (*lexer->at)
        lexer->at++;
    return LEXEME_CLASS;
}

static enum lexeme_type read_escape(struct pattern_lexer *lexer, struct pattern_lexeme *lexeme) {
    static const char control_names[] = "aefnrt";
    static const char controls[] = "\a\033\f\n\r\t";
    char letter = *lexer->at;
    if (!is_among(letter, LETTERS DIGITS))
        return read_character(lexer, lexeme);
    lexer->at++;
    if (is_among(letter, control_names)) {
        lexeme->character = (uint8_t)controls[strchr(control_names, letter) - control_names];
        return LEXEME_CHARACTER;
    }
    if (is_among(letter, DIGITS)) { /* a back-reference, or octal */
        lexer->at += strspn(lexer->at, DIGITS);
        return LEXEME_OPAQUE;
    }
    if (letter == 'x')
        return read_hexadecimal(lexer, lexeme);
    if (is_among(letter, "pP"))
        return read_property(lexer);
    if (is_among(letter, "dDhHsSvVwW"))
        return LEXEME_CLASS;
    if (is_among(letter, "bAzZ"))
        return LEXEME_EDGE;
    return is_among(letter, "BKRX") ? LEXEME_OPAQUE : LEXEME_UNKNOWN;
}

/* The length of a name such as [:alpha:], or zero. */
static size_t posix_name_length(const char *at) {
    if (strncmp(at, "[:", 2) != 0)
        return 0;
    size_t end = 2 + strspn(at + 2, "^" LETTERS);
    return strncmp(at + end, ":]", 2) == 0 ? end + 2 : 0;
}

static enum lexeme_type read_bracket(struct pattern_lexer *lexer, struct pattern_lexeme *lexeme) {
    if (take(lexer, "[:<:]") || take(lexer, "[:>:]"))
        return LEXEME_UNKNOWN;
    const char *start = lexer->at;
    take(lexer, "^");
    take(lexer, "]");
    while (*lexer->at && *lexer->at != ']') {
        if (*lexer->at == '\\' && (!lexer->at[1] || is_among(lexer->at[1], "QEc")))
            return LEXEME_UNKNOWN;
        lexer->at += *lexer->at == '\\' ? 2 : MAX(posix_name_length(lexer->at), 1);
    }
    bool has_one_member = lexer->at == start + 1;
    lexeme->character = (uint8_t)*start;
    if (!take(lexer, "]"))
        return LEXEME_UNKNOWN;
    return has_one_member ? LEXEME_CHARACTER : LEXEME_CLASS;
}

/* Takes the flags at the start of "i-x:" or "i-x)". */
static bool take_flags(struct pattern_lexer *lexer, struct pattern_flags *flags) {
    for (bool sets = true; is_among(*lexer->at, "imnsxJU-"); lexer->at++) {
        if (strncmp(lexer->at, "xx", 2) == 0)
            return false;
        if (*lexer->at == '-')
            sets = false;
        else if (*lexer->at == 'i')
            flags->ignores_case = sets;
        else if (*lexer->at == 'x')
            flags->ignores_spaces = sets;
    }
    return true;
}

/* Takes "(?i)" and the like, which hold until their group ends. */
static bool take_change_of_flags(struct pattern_lexer *lexer) {
    const char *start = lexer->at;
    struct pattern_flags flags = lexer->flags[lexer->depth];
    if (!lexer->is_quoting && take(lexer, "(?") && take_flags(lexer, &flags) && take(lexer, ")")) {
        lexer->flags[lexer->depth] = flags;
        return true;
    }
    lexer->at = start;
    return false;
}

static enum lexeme_type read_opening(struct pattern_lexer *lexer) {
    if (*lexer->at == '*' || lexer->depth + 1 == GROUP_DEPTH_MAX)
        return LEXEME_UNKNOWN;
    struct pattern_flags *flags = &lexer->flags[++lexer->depth];
    *flags = flags[-1];
    if (!take(lexer, "?") || take(lexer, ">") || take(lexer, "|"))
        return LEXEME_GROUP;
    if (take(lexer, "=") || take(lexer, "<="))
        return LEXEME_LOOK;
    if (take(lexer, "!") || take(lexer, "<!"))
        return LEXEME_NEGATIVE_LOOK;
    if (take(lexer, "<") || take(lexer, "P<")) {
        lexer->at += strspn(lexer->at, "_" LETTERS DIGITS);
        return take(lexer, ">") ? LEXEME_GROUP : LEXEME_UNKNOWN;
    }
    return take_flags(lexer, flags) && take(lexer, ":") ? LEXEME_GROUP : LEXEME_UNKNOWN;
}

static uint32_t take_count(struct pattern_lexer *lexer) {
    char *end;
    uint32_t count = (uint32_t)strtoul(lexer->at, &end, 10);
    lexer->at = end;
    return count;
}

/* Versions of PCRE2 disagree on {,n} and on spaces in a count. */
static enum lexeme_type read_brace(struct pattern_lexer *lexer, struct pattern_lexeme *lexeme) {
    lexeme->character = '{';
    size_t length = strspn(lexer->at, DIGITS ", \t");
    if (lexer->at[length] != '}' || strcspn(lexer->at, DIGITS) >= length)
        return LEXEME_CHARACTER;
    if (!is_among(*lexer->at, DIGITS))
        return LEXEME_UNKNOWN;
    lexeme->fewest = lexeme->most = take_count(lexer);
    if (take(lexer, ","))
        lexeme->most = is_among(*lexer->at, DIGITS) ? take_count(lexer) : REPEAT_ENDLESS;
    return take(lexer, "}") ? LEXEME_REPEAT : LEXEME_UNKNOWN;
}

static enum lexeme_type read_syntax(struct pattern_lexer *lexer, struct pattern_lexeme *lexeme) {
    char sign = *lexer->at++;
    switch (sign) {
    case '\\':
        return read_escape(lexer, lexeme);
    case '[':
        return read_bracket(lexer, lexeme);
    case '.':
        return LEXEME_CLASS;
    case '^':
    case '$':
        return LEXEME_EDGE;
    case '|':
        return LEXEME_OR;
    case '(':
        return read_opening(lexer);
    case ')':
        if (!lexer->depth)
            return LEXEME_UNKNOWN;
        lexer->depth--;
        return LEXEME_CLOSE;
    case '{':
        return read_brace(lexer, lexeme);
    default:
        lexeme->fewest = sign == '+';
        lexeme->most = sign == '?' ? 1 : REPEAT_ENDLESS;
        return LEXEME_REPEAT;
    }
}

struct pattern_lexeme lexer_next(struct pattern_lexer *lexer) {
    while (skip_filler(lexer) || take_change_of_flags(lexer))
        continue;
    const char *start = lexer->at;
    struct pattern_lexeme lexeme = {.ignores_case = lexer->flags[lexer->depth].ignores_case};
    if (*start && (lexer->is_quoting || !is_among(*start, "\\[.^$|(){*+?")))
        lexeme.type = read_character(lexer, &lexeme);
    else if (*start)
        lexeme.type = read_syntax(lexer, &lexeme);
    /* A lazy or possessive repeat takes nothing that a greedy one could not. */
    if (lexeme.type == LEXEME_REPEAT && is_among(*lexer->at, "?+"))
        lexer->at++;
    lexeme.text = (struct bytes){(const uint8_t *)start, (size_t)(lexer->at - start)};
    return lexeme;
}
