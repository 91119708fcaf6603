#include "index/query/parse_regex.h"

#include "codec/text/unicode.h"
#include "index/query/query.h"

struct regex_parser {
    struct symbols *symbols;
    bool guards;
    unsigned depth;
};

int parse_class(struct symbols *symbols, struct pattern *sequence) {
    size_t start = symbols->next++;
    struct pattern *class = pattern_add(sequence, PATTERN_CLASS);
    class->is_negated = take_syntax(symbols, '^') || take_syntax(symbols, '!');
    while (!take_syntax(symbols, ']')) {
        if (symbols_ended(symbols))
            return malformed(symbols, start, "this [ is never closed; write \\[ for a plain one");
        if (syntax_ahead(symbols, 0, '[') && syntax_ahead(symbols, 1, ':'))
            return malformed(symbols, symbols->next,
                             "there are no named classes; use a range such as a-z");
        struct character_range range = {symbol_ahead(symbols, 0).c, symbol_ahead(symbols, 0).c};
        if (syntax_ahead(symbols, 1, '-') && symbol_ahead(symbols, 2).c &&
            !syntax_ahead(symbols, 2, ']')) {
            range.last = symbol_ahead(symbols, 2).c;
            if (range.last < range.first)
                return malformed(symbols, symbols->next, "this range runs backwards");
            symbols->next += 2;
        }
        symbols->next++;
        vector_push(&class->ranges, range);
    }
    return class->ranges.count
               ? 0
               : malformed(symbols, start, "this class is empty; write \\[\\] for plain brackets");
}

/* Takes "m}", "m,}", ",n}" or "m,n}". */
static int parse_counts(struct symbols *symbols, uint32_t *fewest, uint32_t *most) {
    size_t start = symbols->next - 1;
    bool has_number = take_number(symbols, fewest);
    *most = *fewest;
    if (take_syntax(symbols, ',')) {
        if (take_number(symbols, most))
            has_number = true;
        else
            *most = UNBOUNDED;
    }
    if (!has_number || !take_syntax(symbols, '}'))
        return malformed(symbols, start, "a repetition is written {m}, {m,} or {m,n}");
    if (*fewest > REPEAT_MAX || (*most > REPEAT_MAX && *most != UNBOUNDED))
        return malformed(symbols, start, "the limit for a repetition is %d, the longest word",
                         REPEAT_MAX);
    return *fewest <= *most
               ? 0
               : malformed(symbols, start, "this repetition's counts are in the wrong order");
}

static bool repetition_ahead(const struct symbols *symbols) {
    return syntax_ahead(symbols, 0, '*') || syntax_ahead(symbols, 0, '+') ||
           syntax_ahead(symbols, 0, '?') || syntax_ahead(symbols, 0, '{');
}

static int too_deep(struct symbols *symbols) {
    return malformed(symbols, symbols->next, "the limit for nesting is %d levels", NESTING_MAX);
}

static int parse_repetitions(struct regex_parser *parser, struct pattern *sequence) {
    struct symbols *symbols = parser->symbols;
    for (unsigned depth = parser->depth; repetition_ahead(symbols); depth++) {
        if (depth > NESTING_MAX + 1)
            return too_deep(symbols);
        int32_t sign = symbol_ahead(symbols, 0).c;
        symbols->next++;
        uint32_t fewest = sign == '+';
        uint32_t most = sign == '?' ? 1 : UNBOUNDED;
        if (sign == '{' && parse_counts(symbols, &fewest, &most) < 0)
            return -EINVAL;
        pattern_repeat_last(sequence, fewest, most);
    }
    return 0;
}

static int parse_group(struct regex_parser *parser, char closer, struct pattern *parent);

static int parse_atom(struct regex_parser *parser, struct pattern *sequence) {
    struct symbols *symbols = parser->symbols;
    struct symbol symbol = symbol_ahead(symbols, 0);
    if (repetition_ahead(symbols))
        return malformed(symbols, symbols->next, "there is nothing before this %c to repeat",
                         (char)symbol.c);
    if (symbol.quoting == ESCAPED && symbol.c < 0x80 && strchr("bdswBDSW", symbol.c) &&
        symbols->text.data[symbol.offset + 1] != 'x')
        return malformed(symbols, symbols->next, "there is no \\%c; use . or a class such as [0-9]",
                         (char)symbol.c);
    if (syntax_ahead(symbols, 0, '^') || syntax_ahead(symbols, 0, '$'))
        return malformed(symbols, symbols->next,
                         "leave out %c: an expression always covers one whole word",
                         (char)symbol.c);
    if (syntax_ahead(symbols, 0, '['))
        return parse_class(symbols, sequence);
    if (syntax_ahead(symbols, 0, '('))
        return parse_group(parser, ')', sequence);
    if (parser->guards && syntax_ahead(symbols, 0, '<'))
        return parse_group(parser, '>', pattern_add(sequence, PATTERN_GUARD));
    enum character_class class = class_ahead(symbols, 0);
    if (symbol.quoting == BARE && symbol.c != '.' &&
        (class == CLASS_GAP || (class == CLASS_GLYPH && class_ahead(symbols, 1) == CLASS_GLYPH)))
        return malformed(
            symbols, symbols->next,
            "a word ends here, but an expression matches only one word; write a phrase");
    if (syntax_ahead(symbols, 0, '.'))
        pattern_add(sequence, PATTERN_CLASS)->is_negated = true;
    else
        pattern_add(sequence, PATTERN_CHARACTER)->character = symbol.c;
    symbols->next++;
    return 0;
}

static int parse_group(struct regex_parser *parser, char closer, struct pattern *parent) {
    struct symbols *symbols = parser->symbols;
    if (parser->depth++ > NESTING_MAX)
        return too_deep(symbols);
    char opener = (char)symbol_ahead(symbols, 0).c;
    size_t start = symbols->next++;
    struct pattern *choice = pattern_add(parent, PATTERN_CHOICE);
    struct pattern *sequence = pattern_add(choice, PATTERN_SEQUENCE);
    while (!take_syntax(symbols, closer)) {
        if (symbols_ended(symbols) || syntax_ahead(symbols, 0, '}'))
            return malformed(symbols, start, "this %c is never closed; write \\%c for a plain one",
                             opener, opener);
        if (syntax_ahead(symbols, 0, ')') || (parser->guards && syntax_ahead(symbols, 0, '>')))
            return malformed(symbols, symbols->next, "this %c closes nothing",
                             (char)symbol_ahead(symbols, 0).c);
        if (take_syntax(symbols, '|'))
            sequence = pattern_add(choice, PATTERN_SEQUENCE);
        else if (parse_atom(parser, sequence) < 0 || parse_repetitions(parser, sequence) < 0)
            return -EINVAL;
    }
    parser->depth--;
    return 0;
}

int parse_regex(struct symbols *symbols, bool guards, struct pattern *sequence) {
    if (syntax_ahead(symbols, 1, '}'))
        return malformed(symbols, symbols->next,
                         "this expression is empty; write \\{\\} for plain braces");
    return parse_group(&(struct regex_parser){.symbols = symbols, .guards = guards, .depth = 0},
                       '}', sequence);
}
