/* Parses operators and phrases:
 *
 *     query   = options any-of | any-options words | exact-options pattern
 *     any-of  = all-of { " | " all-of }
 *     all-of  = operand { " & " operand }
 *     operand = [ "!" ] ( phrase | "( " any-of " )" )
 */
#include <ctype.h>

#include "codec/text/charset.h"
#include "codec/text/fault.h"
#include "index/query/parse_exact.h"
#include "index/query/parse_options.h"
#include "index/query/parse_word.h"

struct parser {
    struct symbols symbols;
    struct query *query;
    bool has_first_word_rule;
    unsigned depth; /* of groups */
    uint64_t size;  /* of all patterns so far */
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

/* The operator so far ahead, with the space before it; or zero. */
static int32_t operator_at(const struct symbols *symbols, size_t distance) {
    bool found =
        syntax_ahead(symbols, distance, ' ') && syntax_ahead(symbols, distance + 2, ' ') &&
        (syntax_ahead(symbols, distance + 1, '&') || syntax_ahead(symbols, distance + 1, '|'));
    return found ? symbol_ahead(symbols, distance + 1).c : 0;
}

static size_t past_spaces(const struct symbols *symbols, size_t distance) {
    while (syntax_ahead(symbols, distance, ' ') && !operator_at(symbols, distance))
        distance++;
    return distance;
}

/* A space, and a parenthesis that no more of a phrase follows. */
static bool group_ends_ahead(const struct parser *parser) {
    const struct symbols *symbols = &parser->symbols;
    if (!parser->query->options.has_groups || !syntax_ahead(symbols, 0, ' ') ||
        !syntax_ahead(symbols, 1, ')'))
        return false;
    size_t next = past_spaces(symbols, 2);
    return !symbol_ahead(symbols, next).c || operator_at(symbols, next) ||
           syntax_ahead(symbols, next, ')');
}

static bool operand_ends(const struct parser *parser) {
    return symbols_ended(&parser->symbols) || operator_at(&parser->symbols, 0) ||
           group_ends_ahead(parser);
}

static void skip_spaces(struct parser *parser) {
    while (!operand_ends(parser) && take_syntax(&parser->symbols, ' '))
        continue;
}

/* Leaves the space after it, which may also be the space before another operator. */
static bool take_operator(struct symbols *symbols, int32_t sign) {
    if (operator_at(symbols, 0) != sign)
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
    enum case_option letter_case = parser->query->options.letter_case;
    term.exact_case = letter_case == CASE_AS_TYPED ? pattern_has_capital(term.pattern)
                                                   : letter_case == CASE_EXACT;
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
        utf8_append(gap, symbol.c == LINE_SEPARATOR ? '\n' : symbol.c);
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

static struct phrase *add_phrase(struct query *query) {
    vector_push(&query->phrases, (struct phrase){.rules = &query->rules});
    struct phrase *phrase = vector_last(&query->phrases);
    vector_push(&phrase->gaps, (struct buffer){0});
    allow_anything(vector_last(&phrase->gaps));
    return phrase;
}

static void drop_last_phrase(struct query *query) {
    phrase_free(&query->phrases.items[--query->phrases.count]);
}

static int has_no_words(struct symbols *symbols, size_t start, bool has_stop_words) {
    return malformed(symbols, start, "%s",
                     has_stop_words ? "there are only stop words here; leave out option s"
                                    : "something to search for is missing");
}

/* Appends to the query's phrases. */
static int parse_phrase(struct parser *parser) {
    struct symbols *symbols = &parser->symbols;
    struct phrase *phrase = add_phrase(parser->query);
    size_t start = symbols->next;
    if (options_ahead(symbols))
        return malformed(symbols, start, "options go first, and hold for the whole query");

    bool has_stop_words = false;
    while (!operand_ends(parser))
        if (take_word_or_punctuation(parser, phrase, &has_stop_words) < 0)
            return -EINVAL;
    allow_anything(vector_last(&phrase->gaps));
    bool is_empty = !phrase->terms.count && (has_stop_words || phrase->gaps.items[0].length == 1);
    return is_empty ? has_no_words(symbols, start, has_stop_words) : 0;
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
    struct parser visible = {.query = query};
    if (copy_visible(&parser->symbols, start, &visible.symbols)) {
        if (parse_phrase(&visible) == 0)
            leaf = query_node_join(QUERY_ANY_OF, leaf,
                                   query_node_for_phrase(query->phrases.count - 1));
        else
            drop_last_phrase(query);
    }
    symbols_free(&visible.symbols);
    return leaf;
}

/* The rules from here on give NULL for a malformed query. */

static struct query_node *parse_any_of(struct parser *parser);

static struct query_node *refuse(struct parser *parser, struct query_node *node, size_t index,
                                 const char *reason) {
    query_node_free(node);
    malformed(&parser->symbols, index, "%s", reason);
    return NULL;
}

static struct query_node *parse_leaf(struct parser *parser) {
    size_t start = parser->symbols.next;
    if (parse_phrase(parser) < 0)
        return NULL;
    return add_visible_phrase(parser, start,
                              query_node_for_phrase(parser->query->phrases.count - 1));
}

static bool take_group_start(struct parser *parser) {
    struct symbols *symbols = &parser->symbols;
    size_t distance = past_spaces(symbols, 0);
    bool found = parser->query->options.has_groups && syntax_ahead(symbols, distance, '(') &&
                 syntax_ahead(symbols, distance + 1, ' ');
    symbols->next += found ? distance + 1 : 0;
    return found;
}

/* From just after its parenthesis. */
static struct query_node *parse_group(struct parser *parser) {
    size_t start = parser->symbols.next - 1;
    if (++parser->depth > NESTING_MAX)
        return refuse(parser, NULL, start, "groups nest deeper than the limit of 32");
    struct query_node *node = parse_any_of(parser);
    parser->depth--;
    if (!node)
        return NULL;
    if (!group_ends_ahead(parser))
        return refuse(parser, node, start,
                      "this group has no end: a space and a ), with no more of a phrase after it");
    parser->symbols.next += 2;
    skip_spaces(parser);
    return operand_ends(parser) ? node
                                : refuse(parser, node, parser->symbols.next,
                                         "a ) needs a space before it to close a group");
}

static bool is_only_alternatives(const struct query_node *node) {
    bool is_so = node->type == QUERY_PHRASE || node->type == QUERY_ANY_OF;
    vector_each (child, &node->children)
        is_so = is_so && is_only_alternatives(*child);
    return is_so;
}

static struct query_node *parse_operand(struct parser *parser) {
    skip_spaces(parser);
    size_t start = parser->symbols.next;
    bool is_negated = take_negation(&parser->symbols);
    struct query_node *node = take_group_start(parser) ? parse_group(parser) : parse_leaf(parser);
    if (!node || !is_negated)
        return node;
    if (parser->query->is_near && !is_only_alternatives(node))
        return refuse(parser, node, start, "with near, a group after ! can hold neither & nor !");
    return query_node_negate(parser->query, node);
}

/* Children with `sign` between them. A lone child needs no group around it. */
static struct query_node *parse_series(struct parser *parser, enum query_node_type type,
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
    return parse_series(parser, QUERY_ALL_OF, '&', parse_operand);
}

static struct query_node *parse_any_of(struct parser *parser) {
    return parse_series(parser, QUERY_ANY_OF, '|', parse_all_of);
}

static struct query_node *parse_operators(struct parser *parser) {
    struct query_node *root = parse_any_of(parser);
    return !root || symbols_ended(&parser->symbols)
               ? root
               : refuse(parser, root, parser->symbols.next + 1,
                        "this ) closes no group; write \\) for a plain one");
}

/* Each word is a phrase of its own. */
static struct query_node *parse_words(struct parser *parser) {
    struct symbols *symbols = &parser->symbols;
    struct query *query = parser->query;
    size_t start = symbols->next;
    struct query_node *root = NULL;
    bool has_stop_words = false;
    while (!symbols_ended(symbols)) {
        struct phrase *phrase = add_phrase(query);
        if (take_word_or_punctuation(parser, phrase, &has_stop_words) < 0) {
            query_node_free(root);
            return NULL;
        }
        if (!phrase->terms.count) {
            drop_last_phrase(query);
            continue;
        }
        allow_anything(vector_last(&phrase->gaps));
        struct query_node *leaf = query_node_for_phrase(query->phrases.count - 1);
        root = root ? query_node_join(QUERY_ANY_OF, root, leaf) : leaf;
    }
    if (!root)
        has_no_words(symbols, start, has_stop_words);
    return root;
}

/* Leaves no symbol its special meaning, and no word an invisible character. */
static void make_rest_plain(struct symbols *symbols) {
    size_t kept = symbols->next;
    for (size_t i = symbols->next; i < symbols->all.count; i++) {
        struct symbol symbol = symbols->all.items[i];
        symbol.quoting = QUOTED;
        if (!character_is_invisible(symbol.c) || symbols->has_first_word_rule)
            symbols->all.items[kept++] = symbol;
    }
    symbols->all.count = kept;
}

/* What is typed into a search box need not pair its quotes, nor mean anything by a backslash. */
static void blank_quoting(char *text) {
    for (; *text; text++) {
        bool is_code = *text == '\\' && text[1] == 'x' && isxdigit((uint8_t)text[2]) &&
                       isxdigit((uint8_t)text[3]) && strncmp(text + 2, "00", 2) != 0;
        if (*text == '"' || (*text == '\\' && !is_code))
            *text = ' ';
    }
}

static int parse(struct parser *parser, const char *text, const struct stop_words *stop_words) {
    struct symbols *symbols = &parser->symbols;
    struct query *query = parser->query = xcalloc(1, sizeof *query);
    struct query_options *options = &query->options;
    AUTO_FREE char *copy = xstrndup(text, strnlen(text, QUERY_MAX + 1));
    struct options_outline outline = outline_options(copy);
    query->options_length = outline.length;
    if (outline.is_exact && strlen(copy) <= QUERY_MAX)
        return parse_exact(symbols, copy, query);
    if (outline.takes_any_word)
        blank_quoting(copy + outline.length);
    if (symbols_read(symbols, copy, parser->has_first_word_rule) < 0 ||
        parse_options(symbols, query) < 0)
        return -EINVAL;
    if (options->is_exact)
        return malformed(symbols, 0, "nothing may come before the options of an exact search");
    if (options->skips_stop_words)
        query->rules.stop_words = stop_words ? stop_words : stop_words_english();
    if (options->takes_any_word) {
        options->letter_case = options->letter_case == CASE_EXACT ? CASE_EXACT : CASE_IGNORED;
        make_rest_plain(symbols);
    }
    query->root = options->takes_any_word ? parse_words(parser) : parse_operators(parser);
    return query->root ? 0 : -EINVAL;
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
    filter_free(&query->filter);
    buffer_free(&query->filter_options);
    free(query);
}
