#include "index/expression/survey.h"

#include "codec/text/charset.h"
#include "codec/text/unicode.h"
#include "index/expression/lexer.h"

static void note_character(struct survey *survey, int32_t c) {
    survey->has_characters = true;
    survey->has_capitals |= character_is_capital(c);
}

/* Escapes and names such as \p{Lu} and [:upper:] are not characters that were typed. */
static void survey_bracket(struct survey *survey, struct bytes text) {
    for (size_t at = 1 + (text.data[1] == '^'); at + 1 < text.length;) {
        int32_t c;
        at += utf8_decode(text.data + at, text.length - at, &c);
        if (c != '\\' && (c != '[' || text.data[at] != ':')) {
            note_character(survey, c);
            continue;
        }
        uint8_t closer = c == '[' ? ']' : text.data[at + 1] == '{' ? '}' : text.data[at];
        const uint8_t *end = memchr(text.data + at, closer, text.length - at);
        at = end ? (size_t)(end - text.data) + 1 : text.length;
        while (at < text.length && (text.data[at] & 0xc0) == 0x80)
            at++;
    }
}

/* It opens such a group, or is a possessive repeat that makes one. */
static bool is_atomic(struct pattern_lexeme lexeme, enum lexeme_type before) {
    struct bytes text = lexeme.text;
    if (lexeme.type == LEXEME_REPEAT)
        return before == LEXEME_CLOSE && text.length > 1 && text.data[text.length - 1] == '+';
    return bytes_equal(text, bytes_of("(?>"));
}

void survey_pattern(struct survey *survey, const char *pattern) {
    struct pattern_lexer lexer = lexer_start(pattern, false);
    bool has_group = false;
    enum lexeme_type before = LEXEME_END;
    for (struct pattern_lexeme lexeme; (lexeme = lexer_next(&lexer)).type != LEXEME_END;) {
        survey->may_backtrack |= lexeme.type != LEXEME_CHARACTER && lexeme.type != LEXEME_EDGE &&
                                 lexeme.type != LEXEME_CLASS;
        has_group |= lexeme.type == LEXEME_CLOSE;
        survey->repeats_after_group |= has_group && lexeme.type == LEXEME_REPEAT;
        survey->is_unusual |= lexeme.type == LEXEME_UNKNOWN || is_atomic(lexeme, before);
        before = lexeme.type;
        if (lexeme.type == LEXEME_UNKNOWN)
            return;
        if (lexeme.type == LEXEME_CLASS && lexeme.text.data[0] == '[')
            survey_bracket(survey, lexeme.text);
        if (lexeme.type == LEXEME_CHARACTER)
            note_character(survey, lexeme.character);
        if (lexeme.type == LEXEME_CHARACTER && lexeme.character == '\n' && !survey->newline)
            survey->newline = (const char *)lexeme.text.data;
    }
}
