#include "index/query/parse_options.h"

#include <stdio.h>

#include "codec/text/charset.h"
#include "codec/text/stemmer.h"

struct option_parser {
    struct symbols *symbols;
    struct query_options *options;
    struct query *query;
    size_t start; /* of the option that is being read */
};

/* Only single letters may run together, or "lines" would be line and s. */
static bool take_name(struct symbols *symbols, const char *name) {
    size_t length = strlen(name);
    for (size_t i = 0; i < length; i++)
        if (!syntax_ahead(symbols, i, name[i]))
            return false;
    if (length > 1 && class_ahead(symbols, length) == CLASS_LETTER)
        return false;
    symbols->next += length;
    return true;
}

/* A value ends at a comma or a parenthesis, unless that is inside a pair of its own. Takes each
 * character that is neither quoted nor escaped. */
static bool ends_value(int32_t c, unsigned *depth) {
    if (!*depth && (c == ',' || c == ')'))
        return true;
    if (c == '(' || c == '{')
        ++*depth;
    else if (*depth && (c == ')' || c == '}'))
        --*depth;
    return false;
}

/* Gives it as a string to be freed, in which a backslash marks what was typed as plain. */
static char *take_value(struct symbols *symbols) {
    struct buffer value = {0};
    bool has_value = take_syntax(symbols, '=');
    for (unsigned depth = 0; has_value && !symbols_ended(symbols); symbols->next++) {
        struct symbol symbol = symbol_ahead(symbols, 0);
        if (symbol.quoting == BARE && ends_value(symbol.c, &depth))
            break;
        if (symbol.quoting != BARE && symbol.c < 0x80 && strchr("*?[]{},!\\", symbol.c))
            buffer_push(&value, '\\');
        utf8_append(&value, symbol.c);
    }
    return buffer_string(&value);
}

/* Blames the option for a failure whose message is only the reason. */
static int blame_option(const struct option_parser *parser, int status) {
    if (status == 0)
        return 0;
    AUTO_FREE char *reason = xstrdup(error_text());
    return malformed(parser->symbols, parser->start, "%s", reason);
}

static bool take_cost(struct symbols *symbols, unsigned *cost) {
    return take_number(symbols, cost) && *cost >= 1 && *cost <= COST_MAX;
}

static int take_costs(const struct option_parser *parser) {
    struct symbols *symbols = parser->symbols;
    struct match_rules *rules = &parser->query->rules;
    bool is_valid = take_syntax(symbols, '=') && take_cost(symbols, &rules->extra) &&
                    take_syntax(symbols, ':') && take_cost(symbols, &rules->missing) &&
                    take_syntax(symbols, ':') && take_cost(symbols, &rules->replaced);
    return is_valid
               ? 0
               : malformed(symbols, parser->start,
                           "cost takes three numbers from 1 to %d, as in cost=2:1:1", COST_MAX);
}

static int take_limit(const struct option_parser *parser, const char *name, unsigned most,
                      unsigned *number) {
    struct symbols *symbols = parser->symbols;
    return take_syntax(symbols, '=') && take_number(symbols, number) && *number <= most
               ? 0
               : malformed(symbols, parser->start, "%s takes a number up to %u, as in %s=2", name,
                           most, name);
}

static int take_errors(const struct option_parser *parser) {
    return take_limit(parser, "k", ERRORS_MAX, &parser->query->rules.phrase_errors);
}

static int take_near(const struct option_parser *parser) {
    parser->query->is_near = true;
    return take_limit(parser, "near", NEAR_MAX, &parser->query->words_between);
}

static int take_stem(const struct option_parser *parser) {
    AUTO_FREE char *language =
        syntax_ahead(parser->symbols, 0, '=') ? take_value(parser->symbols) : xstrdup("en");
    for (char *at = language; *at; at++)
        *at = (char)ascii_lower((uint8_t)*at);
    char *chosen = parser->query->rules.stem_language;
    if (*chosen && strcmp(chosen, language) != 0)
        return malformed(parser->symbols, parser->start, "stems can be of only one language");
    snprintf(chosen, sizeof parser->query->rules.stem_language, "%s", language);
    struct stemmer *stemmer;
    int status = stemmer_new(language, &stemmer);
    stemmer_free(stemmer);
    return blame_option(parser, status);
}

static int take_glob(const struct option_parser *parser) {
    AUTO_FREE char *glob = take_value(parser->symbols);
    return blame_option(parser, filter_add_glob(&parser->query->filter, glob));
}

static int take_newer(const struct option_parser *parser) {
    AUTO_FREE char *time = take_value(parser->symbols);
    return blame_option(parser, filter_add_limit(&parser->query->filter, time, false));
}

static int take_older(const struct option_parser *parser) {
    AUTO_FREE char *time = take_value(parser->symbols);
    return blame_option(parser, filter_add_limit(&parser->query->filter, time, true));
}

static int set_case(const struct option_parser *parser, enum case_option wanted) {
    if (parser->options->letter_case != CASE_AS_TYPED && parser->options->letter_case != wanted)
        return malformed(parser->symbols, parser->start, "options i and c contradict each other");
    parser->options->letter_case = wanted;
    return 0;
}

static int ignore_case(const struct option_parser *parser) {
    return set_case(parser, CASE_IGNORED);
}

static int match_case(const struct option_parser *parser) {
    return set_case(parser, CASE_EXACT);
}

static int set_syntax(const struct option_parser *parser, enum syntax syntax) {
    if (parser->options->is_exact && parser->options->syntax != syntax)
        return malformed(parser->symbols, parser->start, "options F and E contradict each other");
    parser->options->is_exact = true;
    parser->options->syntax = syntax;
    return 0;
}

static int take_fixed(const struct option_parser *parser) {
    return set_syntax(parser, SYNTAX_FIXED);
}

static int take_expression(const struct option_parser *parser) {
    return set_syntax(parser, SYNTAX_PERL);
}

enum option_use {
    FOR_WORDS,
    FOR_ANY_SEARCH,
    FOR_FILES, /* any search too; it belongs to the filter */
};

struct option_form {
    const char *name;
    enum option_use use;
    int (*take)(const struct option_parser *parser); /* or NULL, and then it only sets the flag */
    bool *flag;
};

static void note_filter(const struct option_parser *parser) {
    const struct symbols *symbols = parser->symbols;
    size_t from = symbols->all.items[parser->start].offset;
    struct buffer *typed = &parser->query->filter_options;
    buffer_append(typed, symbols->text.data + from, symbol_ahead(symbols, 0).offset - from);
    buffer_push(typed, ',');
}

/* Commas may be left out, so the longer names come first. */
static int take_option(const struct option_parser *parser, enum option_use *use) {
    const struct option_form forms[] = {
        {"cost", FOR_WORDS, take_costs},
        {"near", FOR_WORDS, take_near},
        {"stem", FOR_WORDS, take_stem},
        {"any", FOR_WORDS, NULL, &parser->options->takes_any_word},
        {"line", FOR_ANY_SEARCH, NULL, &parser->query->chooses_lines},
        {"name", FOR_FILES, take_glob},
        {"newer", FOR_FILES, take_newer},
        {"older", FOR_FILES, take_older},
        {"k", FOR_WORDS, take_errors},
        {"a", FOR_WORDS, NULL, &parser->query->rules.ignores_accents},
        {"s", FOR_WORDS, NULL, &parser->options->skips_stop_words},
        {"g", FOR_WORDS, NULL, &parser->options->has_groups},
        {"i", FOR_ANY_SEARCH, ignore_case},
        {"c", FOR_ANY_SEARCH, match_case},
        {"F", FOR_ANY_SEARCH, take_fixed},
        {"E", FOR_ANY_SEARCH, take_expression},
    };
    for (const struct option_form *form = forms; form < forms + COUNT_OF(forms); form++) {
        if (!take_name(parser->symbols, form->name))
            continue;
        *use = form->use;
        if (form->take)
            return form->take(parser);
        *form->flag = true;
        return 0;
    }
    return malformed(parser->symbols, parser->start,
                     "unknown option; there are i, c, a, s, k=N, cost=I:D:S, F, E, line, near=N, "
                     "g, any, stem, name=GLOB, newer=TIME and older=TIME");
}

/* `for_words` is where an option stands that only a word search has, or SIZE_MAX. */
static int check_together(const struct option_parser *parser, size_t for_words) {
    const struct query_options *options = parser->options;
    if (options->is_exact && for_words != SIZE_MAX)
        return malformed(parser->symbols, for_words,
                         "F and E go with no option but i, c, line, name, newer or older");
    if (options->takes_any_word && (options->has_groups || parser->query->is_near))
        return malformed(parser->symbols, for_words,
                         "option any has no operators, so it goes with neither g nor near");
    return 0;
}

int parse_options(struct symbols *symbols, struct query *query) {
    query->rules = (struct match_rules){.extra = 1, .missing = 1, .replaced = 1};
    struct option_parser parser = {.symbols = symbols, .options = &query->options, .query = query};
    size_t for_words = SIZE_MAX;
    while (syntax_ahead(symbols, 0, ' ') && syntax_ahead(symbols, 1, '('))
        symbols->next++;
    while (options_ahead(symbols)) {
        size_t start = symbols->next;
        symbols->next += 2;
        do {
            if (symbols_ended(symbols))
                return malformed(symbols, start, "these options are never closed");
            parser.start = symbols->next;
            enum option_use use = FOR_ANY_SEARCH;
            if (take_option(&parser, &use) < 0)
                return -EINVAL;
            if (use == FOR_WORDS)
                for_words = parser.start;
            if (use == FOR_FILES)
                note_filter(&parser);
            if (take_syntax(symbols, ','))
                take_syntax(symbols, ' ');
        } while (!take_syntax(symbols, ')'));
    }
    return check_together(&parser, for_words);
}

static const char *skip_value(const char *at) {
    bool is_quoted = false;
    for (unsigned depth = 0; *at; at++) {
        if (*at == '\\' && at[1])
            at++;
        else if (*at == '"')
            is_quoted = !is_quoted;
        else if (!is_quoted && ends_value(*at, &depth))
            break;
    }
    return at;
}

/* Whether the = there starts a value that take_value reads. Numbers need no comma after them. */
static bool starts_value(const char *text, const char *at) {
    static const char *const names[] = {"stem", "name", "newer", "older"};
    for (size_t i = 0; *at == '=' && i < COUNT_OF(names); i++) {
        size_t length = strlen(names[i]);
        if ((size_t)(at - text) >= length && strncmp(at - length, names[i], length) == 0)
            return true;
    }
    return false;
}

struct options_outline outline_options(const char *text) {
    struct options_outline outline = {0};
    const char *at = text + strspn(text, " ");
    while (!outline.is_exact && strncmp(at, "(?", 2) == 0) {
        struct options_outline longer = outline;
        for (at += 2; *at && *at != ')';
             at = starts_value(text, at) ? skip_value(at + 1) : at + 1) {
            longer.is_exact |= *at == 'F' || *at == 'E';
            longer.takes_any_word |= strncmp(at, "any", 3) == 0;
        }
        if (!*at)
            break;
        outline = longer;
        outline.length = (size_t)(++at - text);
    }
    return outline;
}
