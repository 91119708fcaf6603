/* Nothing that is drawn from a pattern may rule out a line that matches it. */
#include "codec/text/escapes.h"
#include "tests/fuzz/literals/trial.h"
#include "tests/unit/support/unit.h"

enum { TRIALS = 2500, PIECES_MAX = 7 };

/* Each piece of a line has ways to ask for it. The last is only right when case is ignored. */
static const struct piece {
    const char *text, *patterns[4];
} pieces[] = {
    {"a", {"a", "\\x61", "[a]", "A"}},
    {"k", {"k", "[j-l]", "\\w", "\u212a"}},
    {"\u212a", {"\u212a", "\\x{212a}", "[^\\x00-\\x7f]", "k"}},
    {"ſ", {"ſ", "\\pL", ".", "S"}},
    {"ß", {"ß", "\\xdf", "\\X", "ẞ"}},
    {"İ", {"İ", "\\p{Lu}", "[İı]", "İ"}},
    {"ι", {"ι", "\\p{Greek}", "\\S", "\u0345"}},
    {"\u0345", {"\u0345", "\\pM", "\\x{345}", "Ι"}},
    {"Word", {"Word", "\\QWord\\E", "W(?#)or(?i)D(?-i)", "wORD"}},
    {"foo", {"foo", "fo+", "fo{2}", "(?x: F O{1,} )"}},
    {"7", {"7", "\\d", "\\067", "[[:digit:]]"}},
    {"e\u0301", {"e\u0301", "e\\pM", "e.", "E\u0301"}},
    {"\u0301", {"\u0301", "\\pM", "\\x{301}", "."}},
    {"é", {"é", "\\xe9", "[à-ü]", "É"}},
    {"ㅋ", {"ㅋ", "\\p{Hangul}", "ㅋ+", "ㅋ"}},
    {"\u1112\u1161", {"\u1112\u1161", "\u1112.", ".\u1161", "\u1112\u1161"}},
    {"図", {"図", "\\p{Han}", "図+", "."}},
    {"𐐨", {"𐐨", "\\x{10428}", "\\pL", "𐐀"}},
    {" ", {" ", "\\s", "[ ]", " +"}},
    {" ", {" ", "\\ ", "\\h", "\\x20"}},
    {"_", {"_", "_+", "[_-]", "\\w"}},
    {"-", {"-", "\\-", "[]-]", "\\W"}},
    {"=\u0338", {"=\u0338", "=.", "\\W\\pM", "=\\x{338}"}},
    {"’", {"’", "['’]", "\\x{2019}", "\\pP"}},
    {"'", {"'", "['’]", "\\'", "[^a-z0-9]"}},
    {"ⓐ", {"ⓐ", "\\pS", ".", "Ⓐ"}},
    {"{", {"{", "\\{", "[{]", "\\Q{\\E"}},
    {"\r", {"\\r", "\\s", "\\cM", "\\R"}},
    {"\\n", {"\\\\n", ".n", "\\\\.", "\\\\N"}},
    {"\\", {"\\\\", "\\W", ".", "\\x5c"}},
    {"\\u00e9", {"\\\\u00e9", ".u00e9", "...0e9", "\\\\U00E9"}},
    {"\\u56f3", {"\\\\u56f3", "\\\\u5...", ".....3", ".U56F3"}},
    {"\x1b[31m", {"\\e\\[31m", "..31m", "....m", ".\\[31M"}},
    {"\x1b]0;é\a", {"\\e]0;é\\a", "....é.", "..0;..", "...;É."}},
    {"a://", {"a://", ".://", "a:..", "A://"}},
    {"%20", {"%20", ".20", "%2.", "..0"}},
    {"%C3%A9", {"%C3%A9", "..3%A.", "....A9", "%c3%a9"}},
    {"\u00ad", {"\u00ad", "\\xad", ".", "\\W"}},
};

/* What may stand before and after a piece's pattern, and still let it match. */
static const char *const wrappings[][2] = {
    {"(", ")"},         {"(?:", ")+"},     {"(?:", ")?"},      {"(?:", "|other)"},
    {"(?:x-y|", ")"},   {"(?:", "){1,3}"}, {"(?i:", ")"},      {"(?!other)", ""},
    {"", "z*"},         {"q{0}", ""},      {"(?:other)?", ""}, {"", "(?<!other)"},
    {"(?|", "|zz|yy)"}, {"", "\\K"},       {"", "z\\Q\\E?"},   {"\\b", ""},
    {"", "\\b"},        {"\\B", ""},       {"^", ""},          {"", "$"},
};

/* Now and then there are so many that the token is stored in parts. */
static size_t append_piece(struct buffer *line, const struct piece *piece) {
    size_t copies = random_below(12) ? 1 : 80 + random_below(200);
    for (size_t i = 0; i < copies; i++)
        buffer_puts(line, piece->text);
    return copies;
}

static void append_pattern(struct buffer *pattern, const struct piece *piece, bool ignores_case) {
    static const char *const bare[] = {"", ""};
    const char *const *wrapping = random_below(5) ? bare : RANDOM_ITEM(wrappings);
    size_t way = random_below(2) ? 0 : random_below(ignores_case ? 4 : 3);
    buffer_printf(pattern, "%s%s%s", wrapping[0], piece->patterns[way], wrapping[1]);
}

/* The pattern asks for a stretch of the line's pieces. */
static void make_pair(struct buffer *line, struct buffer *pattern, bool ignores_case) {
    size_t count = 1 + random_below(PIECES_MAX);
    size_t first = random_below(count);
    size_t last = first + random_below(count - first);
    for (size_t i = 0; i < count; i++) {
        const struct piece *piece = &RANDOM_ITEM(pieces);
        size_t copies = append_piece(line, piece);
        if (i < first || i > last)
            continue;
        append_pattern(pattern, piece, ignores_case);
        if (copies > 1 && i > first && i < last)
            buffer_puts(pattern, ".*");
    }
}

static enum verdict try_random_pair(void) {
    static const enum charset charsets[] = {CHARSET_UTF8, CHARSET_UTF8, CHARSET_UTF16LE,
                                            CHARSET_UTF16BE};
    struct trial trial = {.decoder.charset = RANDOM_ITEM(charsets)};
    trial.decoder.escapes = random_below(4) ? ESCAPES_JSON | ESCAPES_TERMINAL | ESCAPES_PERCENT : 0;
    trial.rules.letter_case = random_below(2) ? IGNORE_CASE : RESPECT_CASE;
    trial.rules.whole_words = !random_below(8);
    trial.rules.whole_lines = !random_below(16);
    trial.rules.hides_returns = random_below(2);
    AUTO_BUFFER struct buffer line = {0};
    AUTO_BUFFER struct buffer wide = {0};
    AUTO_BUFFER struct buffer pattern = {0};
    make_pair(&line, &pattern, trial.rules.letter_case == IGNORE_CASE);
    append_utf16(&wide, trial.decoder.charset, buffer_bytes(&line));
    trial.line = buffer_bytes(charset_is_wide(trial.decoder.charset) ? &wide : &line);
    trial.pattern = buffer_bytes(&pattern);
    enum verdict verdict = judge_trial(&trial);
    if (verdict > VERDICT_MATCH)
        print_error("verdict %d on '%s' in '%s', charset %d\n", verdict, buffer_string(&pattern),
                    buffer_string(&line), trial.decoder.charset);
    return verdict;
}

static void a_line_that_matches_is_never_ruled_out(UNUSED void **state) {
    size_t matches = 0;
    for (size_t i = 0; i < TRIALS; i++) {
        enum verdict verdict = try_random_pair();
        assert_in_range(verdict, VERDICT_VOID, VERDICT_MATCH);
        matches += verdict == VERDICT_MATCH;
    }
    assert_in_range(matches, TRIALS / 2, TRIALS);
}

RUN_UNITS(UNIT(a_line_that_matches_is_never_ruled_out))
