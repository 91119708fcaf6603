/* Parses operators and phrases:
 *
 *     query   = options any-of | exact-options pattern
 *     any-of  = all-of { " | " all-of }
 *     all-of  = operand { " & " operand }
 *     operand = [ "!" ] phrase
 */
#include <assert.h>

#include "codec/text/charset.h"
#include "codec/text/fault.h"
#include "index/query/parse_exact.h"
#include "index/query/parse_options.h"
#include "index/query/parse_word.h"

struct parser {
    struct symbols symbols;
    struct query *query;
    bool has_first_word_rule;
    enum case_option letter_case;
    uint64_t size; /* of all patterns so far */
};

static void phrase_free(struct phrase *phrase) {
    vector_each (term, &phrase->terms) {
        pattern_free(term->pattern);
        free(term->spelling);
    }
    vector_each (gap, &phrase->gaps)
        buffer_free(gap);
    vector_free(&phrase->terms);
    vector_free(&phrase->gaps);
}

static void allow_anything(struct buffer *gap) {
    if (!gap->length || gap->data[gap->length - 1] != GAP_ANY)
        buffer_push(gap, GAP_ANY);
}

/* The operator ahead, with the space before it; or zero. */
static int32_t operator_ahead(const struct symbols *symbols) {
    bool found = syntax_ahead(symbols, 0, ' ') && syntax_ahead(symbols, 2, ' ') &&
                 (syntax_ahead(symbols, 1, '&') || syntax_ahead(symbols, 1, '|'));
    return found ? symbol_ahead(symbols, 1).c : 0;
}

/* Leaves the space after it, which may also be the space before another operator. */
static bool take_operator(struct symbols *symbols, int32_t sign) {
    if (operator_ahead(symbols) != sign)
        return false;
    symbols->next += 2;
    return true;
}

static bool is_stop_word(const struct match_rules *rules, const struct term *term) {
    AUTO_BUFFER struct buffer text = {0};
    return rules->stop_words && !term->errors && pattern_prefix(term->pattern, &text) &&
           stop_words_hold(rules->stop_words, buffer_bytes(&text));
}

/* What was typed from the symbol at `start` up to the next one to be read. */
static char *spelling_since(const struct symbols *symbols, size_t start) {
    size_t from = symbols->all.items[start].offset;
    size_t to = symbol_ahead(symbols, 0).offset;
    /* Quotation marks are not symbols, so one may stand between the word and the next symbol. */
    if (symbols->text.data[to - 1] == '"' && symbols->all.items[symbols->next - 1].c != '"')
        to--;
    return xstrndup((const char *)symbols->text.data + from, to - from);
}

static int add_term(struct parser *parser, struct phrase *phrase, struct term term, size_t start) {
    struct symbols *symbols = &parser->symbols;
    unsigned budget = phrase->rules->phrase_errors;
    if (budget)
        term.errors = term.errors ? MIN(term.errors, budget) : budget;
    term.exact_case = parser->letter_case == CASE_AS_TYPED ? pattern_has_capital(term.pattern)
                                                           : parser->letter_case == CASE_EXACT;
    term.spelling = spelling_since(symbols, start);
    vector_push(&phrase->terms, term);
    vector_push(&phrase->gaps, (struct buffer){0});

    uint64_t size = pattern_size(term.pattern);
    parser->size += size;
    if (size > WORD_SIZE_MAX || parser->size > QUERY_SIZE_MAX)
        return malformed(symbols, start,
                         "it is too large: with repetitions written out, the limit is %d "
                         "characters for a word and %d for a query",
                         WORD_SIZE_MAX, QUERY_SIZE_MAX);
    return 0;
}

static void take_gap_character(struct symbols *symbols, struct buffer *gap) {
    struct symbol symbol = symbol_ahead(symbols, 0);
    if (symbol.c == ' ' && symbol.quoting != ESCAPED)
        allow_anything(gap);
    else
        utf8_append(gap, symbol.c);
    symbols->next++;
}

static int take_word_or_punctuation(struct parser *parser, struct phrase *phrase,
                                    bool *has_stop_words) {
    struct symbols *symbols = &parser->symbols;
    size_t start = symbols->next;
    struct term term = {0};
    if (parse_word(symbols, phrase->rules, &term) < 0)
        return -EINVAL;
    if (!term.pattern) {
        take_gap_character(symbols, vector_last(&phrase->gaps));
        return 0;
    }
    if (!is_stop_word(phrase->rules, &term))
        return add_term(parser, phrase, term, start);
    allow_anything(vector_last(&phrase->gaps));
    *has_stop_words = true;
    pattern_free(term.pattern);
    return 0;
}

/* "!=" and "!!" are far more often looked for than meant as negations. */
static bool take_negation(struct symbols *symbols) {
    int32_t after = symbol_ahead(symbols, 1).c;
    bool is_punctuation =
        (!after && symbols->next == 0) ||
        (symbol_ahead(symbols, 1).quoting == BARE && (after == '=' || after == '!'));
    return !is_punctuation && take_syntax(symbols, '!');
}

/* Appends to the query's phrases. */
static int parse_phrase(struct parser *parser) {
    struct symbols *symbols = &parser->symbols;
    vector_push(&parser->query->phrases, (struct phrase){.rules = &parser->query->rules});
    struct phrase *phrase = vector_last(&parser->query->phrases);
    vector_push(&phrase->gaps, (struct buffer){0});
    allow_anything(vector_last(&phrase->gaps));
    size_t start = symbols->next;
    if (options_ahead(symbols))
        return malformed(symbols, start, "options go first, and hold for the whole query");

    bool has_stop_words = false;
    while (!symbols_ended(symbols) && !operator_ahead(symbols))
        if (take_word_or_punctuation(parser, phrase, &has_stop_words) < 0)
            return -EINVAL;
    allow_anything(vector_last(&phrase->gaps));
    if (!phrase->terms.count && has_stop_words)
        return malformed(symbols, start, "there are only stop words here; leave out option s");
    if (!phrase->terms.count && phrase->gaps.items[0].length == 1)
        return malformed(symbols, start, "something to search for is missing");
    return 0;
}

static bool ends_word(const struct symbols *symbols, struct symbol symbol) {
    return character_class_under(symbol.c, symbols->has_first_word_rule) != CLASS_GAP ||
           (symbol.quoting == BARE && (symbol.c == '*' || symbol.c == '?' || symbol.c == ']'));
}

/* Copies the symbols from `start` up to the next to be read, but for the invisible ones in words
 * and at their ends. False if there are none. */
static bool copy_visible(const struct symbols *symbols, size_t start, struct symbols *copy) {
    *copy = (struct symbols){.has_first_word_rule = symbols->has_first_word_rule};
    buffer_append(&copy->text, symbols->text.data, symbols->text.length);
    for (size_t i = start; i < symbols->next; i++) {
        struct symbol symbol = symbols->all.items[i];
        if (!character_is_invisible(symbol.c) || !copy->all.count ||
            !ends_word(copy, *vector_last(&copy->all)))
            vector_push(&copy->all, symbol);
    }
    bool has_fewer = copy->all.count < symbols->next - start;
    vector_push(&copy->all, (struct symbol){.offset = symbol_ahead(symbols, 0).offset});
    return has_fewer;
}

/* A pasted word may hold a soft hyphen or a joiner. Its phrase then also stands for the one without
 * them, if that is well formed. */
static struct query_node *add_visible_phrase(struct parser *parser, size_t start,
                                             struct query_node *leaf) {
    struct query *query = parser->query;
    struct parser visible = {.query = query, .letter_case = parser->letter_case};
    if (copy_visible(&parser->symbols, start, &visible.symbols)) {
        if (parse_phrase(&visible) == 0)
            leaf = query_node_join(QUERY_ANY_OF, leaf,
                                   query_node_for_phrase(query->phrases.count - 1));
        else
            phrase_free(&query->phrases.items[--query->phrases.count]);
    }
    symbols_free(&visible.symbols);
    return leaf;
}

/* This and the rules below give NULL for a malformed query. */
static struct query_node *parse_operand(struct parser *parser) {
    struct symbols *symbols = &parser->symbols;
    while (!operator_ahead(symbols) && take_syntax(symbols, ' '))
        continue;
    bool is_negated = take_negation(symbols);
    size_t start = symbols->next;
    if (parse_phrase(parser) < 0)
        return NULL;
    struct query_node *node =
        add_visible_phrase(parser, start, query_node_for_phrase(parser->query->phrases.count - 1));
    return is_negated ? query_node_negate(parser->query, node) : node;
}

/* Children with `sign` between them. A lone child needs no group around it. */
static struct query_node *parse_group(struct parser *parser, enum query_node_type type,
                                      int32_t sign,
                                      struct query_node *(*parse_child)(struct parser *)) {
    struct query_node *node = parse_child(parser);
    while (node && take_operator(&parser->symbols, sign)) {
        struct query_node *next = parse_child(parser);
        if (!next) {
            query_node_free(node);
            return NULL;
        }
        node = query_node_join(type, node, next);
    }
    return node;
}

static struct query_node *parse_all_of(struct parser *parser) {
    return parse_group(parser, QUERY_ALL_OF, '&', parse_operand);
}

static struct query_node *parse_any_of(struct parser *parser) {
    return parse_group(parser, QUERY_ANY_OF, '|', parse_all_of);
}

static int parse(struct parser *parser, const char *text, const struct stop_words *stop_words) {
    struct symbols *symbols = &parser->symbols;
    struct query_options options;
    parser->query = xcalloc(1, sizeof *parser->query);
    if (exact_options_length(text) && strnlen(text, QUERY_MAX + 1) <= QUERY_MAX)
        return parse_exact(symbols, text, &parser->query->expression);
    if (symbols_read(symbols, text, parser->has_first_word_rule) < 0 ||
        parse_options(symbols, &options) < 0)
        return -EINVAL;
    if (options.is_exact)
        return malformed(symbols, 0, "nothing may come before the options of an exact search");
    parser->letter_case = options.letter_case;
    parser->query->rules = options.rules;
    if (options.skips_stop_words)
        parser->query->rules.stop_words = stop_words ? stop_words : stop_words_english();
    parser->query->root = parse_any_of(parser);
    if (!parser->query->root)
        return -EINVAL;
    assert(symbols_ended(symbols));
    return 0;
}

int query_parse_under(const char *text, const struct stop_words *stop_words,
                      bool has_first_word_rule, struct query **query) {
    struct parser parser = {.has_first_word_rule = has_first_word_rule};
    int status = parse(&parser, text, stop_words);
    symbols_free(&parser.symbols);
    if (status < 0)
        query_free(parser.query);
    else
        *query = parser.query;
    return status;
}

void query_point_at_fault(const char *text, const struct stop_words *stop_words,
                          struct buffer *out) {
    struct parser parser = {0};
    if (parse(&parser, text, stop_words) < 0)
        point_at_fault(buffer_bytes(&parser.symbols.text), parser.symbols.fault, out);
    symbols_free(&parser.symbols);
    query_free(parser.query);
}

void query_free(struct query *query) {
    if (!query)
        return;
    vector_each (phrase, &query->phrases)
        phrase_free(phrase);
    vector_free(&query->phrases);
    query_node_free(query->root);
    expression_free(query->expression);
    free(query);
}
