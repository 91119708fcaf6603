#include "index/query/parse_options.h"

static bool take_name(struct symbols *symbols, const char *name) {
    for (size_t i = 0; name[i]; i++)
        if (!syntax_ahead(symbols, i, name[i]))
            return false;
    symbols->next += strlen(name);
    return true;
}

static bool take_cost(struct symbols *symbols, unsigned *cost) {
    return take_number(symbols, cost) && *cost >= 1 && *cost <= COST_MAX;
}

static int take_case(struct symbols *symbols, enum case_option wanted,
                     struct query_options *options) {
    if (options->letter_case != CASE_AS_TYPED && options->letter_case != wanted)
        return malformed(symbols, symbols->next - 1, "options i and c contradict each other");
    options->letter_case = wanted;
    return 0;
}

static int take_exact(struct symbols *symbols, enum syntax syntax, struct query_options *options) {
    if (options->is_exact && options->syntax != syntax)
        return malformed(symbols, symbols->next - 1, "options F and E contradict each other");
    options->is_exact = true;
    options->syntax = syntax;
    return 0;
}

static int take_option(struct symbols *symbols, struct query_options *options) {
    struct match_rules *rules = &options->rules;
    size_t start = symbols->next;
    if (take_name(symbols, "cost")) {
        bool is_valid = take_syntax(symbols, '=') && take_cost(symbols, &rules->extra) &&
                        take_syntax(symbols, ':') && take_cost(symbols, &rules->missing) &&
                        take_syntax(symbols, ':') && take_cost(symbols, &rules->replaced);
        return is_valid
                   ? 0
                   : malformed(symbols, start,
                               "cost takes three numbers from 1 to %d, as in cost=2:1:1", COST_MAX);
    }
    if (take_syntax(symbols, 'k')) {
        bool is_valid = take_syntax(symbols, '=') && take_number(symbols, &rules->phrase_errors) &&
                        rules->phrase_errors <= ERRORS_MAX;
        return is_valid
                   ? 0
                   : malformed(symbols, start, "k takes a number up to %d, as in k=2", ERRORS_MAX);
    }
    if (take_syntax(symbols, 'i'))
        return take_case(symbols, CASE_IGNORED, options);
    if (take_syntax(symbols, 'c'))
        return take_case(symbols, CASE_EXACT, options);
    if (take_syntax(symbols, 'F'))
        return take_exact(symbols, SYNTAX_FIXED, options);
    if (take_syntax(symbols, 'E'))
        return take_exact(symbols, SYNTAX_PERL, options);
    if (take_syntax(symbols, 'a'))
        rules->ignores_accents = true;
    else if (take_syntax(symbols, 's'))
        options->skips_stop_words = true;
    else
        return malformed(symbols, start,
                         "unknown option; there are i, c, a, s, k=N, cost=I:D:S, F and E");
    return 0;
}

int parse_options(struct symbols *symbols, struct query_options *options) {
    *options = (struct query_options){.rules = {.extra = 1, .missing = 1, .replaced = 1}};
    size_t for_words = SIZE_MAX; /* an option that only a word search has */
    while (syntax_ahead(symbols, 0, ' ') && syntax_ahead(symbols, 1, '('))
        symbols->next++;
    while (options_ahead(symbols)) {
        size_t start = symbols->next;
        symbols->next += 2;
        do {
            if (symbols_ended(symbols))
                return malformed(symbols, start, "these options are never closed");
            size_t option = symbols->next;
            if (take_option(symbols, options) < 0)
                return -EINVAL;
            if (symbols->next > option + 1 || !strchr("icFE", symbols->all.items[option].c))
                for_words = option;
            if (take_syntax(symbols, ','))
                take_syntax(symbols, ' ');
        } while (!take_syntax(symbols, ')'));
    }
    return options->is_exact && for_words != SIZE_MAX
               ? malformed(symbols, for_words, "F and E go with no option but i or c")
               : 0;
}

size_t exact_options_length(const char *text) {
    const char *at = text + strspn(text, " ");
    for (const char *end; strncmp(at, "(?", 2) == 0 && (end = strchr(at, ')')); at = end + 1)
        if (at + strcspn(at, "FE") < end)
            return (size_t)(end + 1 - text);
    return 0;
}
