/* The input is a query. A malformed one must be pointed at, and a sound one must give automata
 * that agree with one another. */
#include <assert.h>

#include "codec/base/error.h"
#include "codec/base/escape.h"
#include "codec/text/charset.h"
#include "codec/text/unicode.h"
#include "index/match/dfa.h"
#include "tests/fuzz/fuzz.h"

/* Every term is parsed, but running hundreds would only slow the fuzzer. */
enum { TERMS_RUN = 4 };

static const char *const words[] = {"a", "text", "Rose", "Straße", "cafe\u0301", "語", "aaaaaab"};

static void check_pointer(const char *text) {
    assert(strstr(error_text(), "(at character "));
    AUTO_BUFFER struct buffer out = {0};
    query_point_at_fault(text, NULL, &out);
    char *mark = buffer_string(&out);
    const char *shown = strsep(&mark, "\n");
    assert(mark);
    size_t column = strspn(mark, " ");
    assert(strcmp(mark + column, "^\n") == 0);
    assert(column >= 2 && column <= display_width(bytes_of(shown)));
    AUTO_FREE char *safe = escaped(shown);
    assert(strcmp(safe, shown) == 0);
}

static unsigned checked_cost(struct dfa *dfa, struct bytes word) {
    bool fold = dfa->nfa->spelling == SPELLED_FOLDED;
    unsigned cost = dfa_cost_of(dfa, word, fold);
    assert(cost == NO_MATCH || cost <= dfa->nfa->errors);
    assert(cost == nfa_cost_of(dfa->nfa, word, fold));
    return cost;
}

static void check_term(const struct term *term, const struct match_rules *rules) {
    assert(term->errors <= ERRORS_MAX && pattern_size(term->pattern) <= WORD_SIZE_MAX);
    struct nfa *nfa = nfa_new(term, rules, term->exact_case ? SPELLED_EXACT : SPELLED_FOLDED);
    struct dfa *dfa = dfa_new(nfa);
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        unsigned cost = checked_cost(dfa, bytes_of(words[i]));
        assert(cost == 0 || !pattern_is_any_word(term->pattern));
    }
    AUTO_BUFFER struct buffer literal = {0};
    if (pattern_prefix(term->pattern, &literal))
        assert(checked_cost(dfa, buffer_bytes(&literal)) == 0);
    dfa_free(dfa);
    nfa_free(nfa);
}

/* The leaves must name the phrases in order, from `next` on. Returns the one after the last. */
static size_t check_tree(const struct query *query, const struct query_node *node, bool is_negated,
                         size_t next) {
    if (node->type == QUERY_PHRASE) {
        assert(node->phrase == next && next < query->phrases.count && !node->children.count);
        assert(query->phrases.items[next].is_negated == is_negated);
        return next + 1;
    }
    assert(node->type == QUERY_NOT ? node->children.count == 1 : node->children.count >= 2);
    vector_each (child, &node->children)
        next = check_tree(query, *child, node->type == QUERY_NOT ? !is_negated : is_negated, next);
    return next;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    AUTO_FREE char *text = xstrndup((const char *)data, size);
    struct query *query;
    int status = query_parse(text, NULL, &query);
    if (status < 0) {
        assert(status == -EINVAL);
        check_pointer(text);
        return 0;
    }
    assert(query->expression || check_tree(query, query->root, false, 0) == query->phrases.count);
    size_t terms = 0;
    vector_each (phrase, &query->phrases) {
        assert(phrase->gaps.count == phrase->terms.count + 1);
        vector_each (term, &phrase->terms)
            if (terms++ < TERMS_RUN)
                check_term(term, phrase->rules);
    }
    query_free(query);
    return 0;
}
