/* Holds the evaluation of random trees against a reference that takes one document at a time.
 * This file defines the three functions through which evaluation searches, so the linker leaves the
 * real ones out, and a table says what each phrase finds. */
#include "index/search/evaluate.h"
#include "tests/unit/support/unit.h"

enum { DOCUMENTS = 150, DEPTH_MAX = 5, PHRASES_MAX = 1024, TREES = 1500 };

/* In this order, "and" is the minimum and "or" the maximum. */
enum truth { NO, UNKNOWN, YES };

struct fake_phrase {
    double share;
    bool matches[DOCUMENTS], is_damaged[DOCUMENTS];
    size_t turn, looked_at; /* when it was searched, counted from 1, and in how many documents */
};

static const struct corpus corpus = {.document_limit = DOCUMENTS};
static const struct search_options options;
static struct query *query;
static struct fake_phrase fakes[PHRASES_MAX];
static size_t searches, failing_search;

int plan_new(UNUSED const struct corpus *searched, const struct phrase *phrase,
             UNUSED const struct search_options *chosen, UNUSED const uint64_t *within,
             struct plan **plan) {
    *plan = xcalloc(1, sizeof **plan);
    (*plan)->phrase = phrase;
    (*plan)->share = fakes[phrase - query->phrases.items].share;
    return 0;
}

void plan_free(struct plan *plan) {
    free(plan);
}

int find_documents(struct plan *plan, struct document_sets sets,
                   UNUSED const struct cancel *cancel) {
    struct fake_phrase *fake = &fakes[plan->phrase - query->phrases.items];
    assert_int_equal(fake->turn, 0);
    fake->turn = ++searches;
    for (size_t document = 0; document < DOCUMENTS; document++) {
        if (sets.within && !bitmap_test(sets.within, document))
            continue;
        fake->looked_at++;
        if (fake->matches[document])
            bitmap_set(sets.found, document);
        if (fake->is_damaged[document])
            bitmap_set(sets.damaged, document);
    }
    return searches == failing_search ? -EINTR : 0;
}

/* No phrase matches in document 0, and it is never damaged. */
static struct query_node *random_leaf(bool with_damage) {
    struct fake_phrase *fake = &fakes[query->phrases.count];
    *fake = (struct fake_phrase){.share = (double)random_below(4)};
    size_t percent = random_below(101);
    for (size_t document = 1; document < DOCUMENTS; document++) {
        fake->matches[document] = random_below(100) < percent;
        fake->is_damaged[document] = with_damage && random_below(4) == 0;
    }
    vector_push(&query->phrases, (struct phrase){0});
    return query_node_for_phrase(query->phrases.count - 1);
}

static struct query_node *random_tree(size_t depth, bool with_damage) {
    if (depth == 0 || random_below(6) == 0)
        return random_leaf(with_damage);
    struct query_node *node = random_tree(depth - 1, with_damage);
    if (random_below(3) == 0)
        return query_node_negate(query, node);
    enum query_node_type type = random_below(2) ? QUERY_ALL_OF : QUERY_ANY_OF;
    for (size_t more = 1 + random_below(3); more > 0; more--)
        node = query_node_join(type, node, random_tree(depth - 1, with_damage));
    return node;
}

static enum truth opposite(enum truth truth) {
    return (enum truth)(YES - truth);
}

static enum truth truth_of(const struct query_node *node, size_t document) {
    if (node->type == QUERY_PHRASE && fakes[node->phrase].matches[document])
        return YES;
    if (node->type == QUERY_PHRASE)
        return fakes[node->phrase].is_damaged[document] ? UNKNOWN : NO;
    if (node->type == QUERY_NOT)
        return opposite(truth_of(node->children.items[0], document));
    enum truth truth = node->type == QUERY_ALL_OF ? YES : NO;
    vector_each (child, &node->children) {
        enum truth other = truth_of(*child, document);
        truth = node->type == QUERY_ALL_OF ? MIN(truth, other) : MAX(truth, other);
    }
    return truth;
}

struct expected {
    bool is_damaged;
    size_t counted[PHRASES_MAX], count;
};

/* `path` is the least truth of the nodes above, each read through the nots above it. */
static void expect(const struct query_node *node, size_t document, bool is_negated, enum truth path,
                   struct expected *expected) {
    enum truth truth = is_negated ? opposite(truth_of(node, document)) : truth_of(node, document);
    path = MIN(path, truth);
    vector_each (child, &node->children)
        expect(*child, document, node->type == QUERY_NOT ? !is_negated : is_negated, path,
               expected);
    if (node->type != QUERY_PHRASE)
        return;
    if (truth == UNKNOWN && path != NO)
        expected->is_damaged = true;
    if (path == YES && !is_negated)
        expected->counted[expected->count++] = node->phrase;
}

static void check_document(const struct evaluation *evaluation, const uint64_t *within,
                           const uint64_t *damaged, size_t document) {
    bool is_within = !within || bitmap_test(within, document);
    struct expected expected = {0};
    expect(query->root, document, false, is_within ? YES : NO, &expected);
    assert_int_equal(bitmap_test(evaluation->found, document),
                     is_within && truth_of(query->root, document) == YES);
    assert_int_equal(bitmap_test(damaged, document), expected.is_damaged);
    struct plan *plans[PHRASES_MAX];
    assert_int_equal(evaluation_plans_for(evaluation, document, plans), expected.count);
    for (size_t i = 0; i < expected.count; i++)
        assert_ptr_equal(plans[i]->phrase, &query->phrases.items[expected.counted[i]]);
}

static uint64_t *random_documents(void) {
    uint64_t *documents = bitmap_new(DOCUMENTS);
    for (size_t document = 0; document < DOCUMENTS; document++)
        if (random_below(4))
            bitmap_set(documents, document);
    return documents;
}

static void check_random_tree(bool with_damage) {
    query = xcalloc(1, sizeof *query);
    query->root = random_tree(random_below(DEPTH_MAX + 1), with_damage);
    bool needs_candidates = query_needs_all_documents(query);
    assert_int_equal(needs_candidates, truth_of(query->root, 0) == YES);
    AUTO_FREE uint64_t *within = needs_candidates || random_below(2) ? random_documents() : NULL;
    AUTO_FREE uint64_t *damaged = bitmap_new(DOCUMENTS);
    struct evaluation evaluation;
    searches = failing_search = 0;
    assert_int_equal(evaluate_query(&corpus, query, &options, within, damaged, &evaluation), 0);
    for (size_t document = 0; document < DOCUMENTS; document++)
        check_document(&evaluation, within, damaged, document);
    evaluation_free(&evaluation);
    query_free(query);
}

static void trees_agree_with_the_reference(UNUSED void **state) {
    for (size_t i = 0; i < TREES; i++)
        check_random_tree(false);
}

static void trees_agree_with_the_reference_despite_damage(UNUSED void **state) {
    for (size_t i = 0; i < TREES; i++)
        check_random_tree(true);
}

/* Phrase number i is in the first sizes[i] documents. The search numbered `failing` fails. */
static int run_typed(const char *text, const size_t *sizes, size_t failing) {
    assert_int_equal(query_parse(text, NULL, &query), 0);
    for (size_t i = 0; i < query->phrases.count; i++) {
        fakes[i] = (struct fake_phrase){.share = (double)sizes[i]};
        memset(fakes[i].matches, true, sizes[i]);
    }
    searches = 0;
    failing_search = failing;
    AUTO_FREE uint64_t *damaged = bitmap_new(DOCUMENTS);
    struct evaluation evaluation;
    int status = evaluate_query(&corpus, query, &options, NULL, damaged, &evaluation);
    evaluation_free(&evaluation);
    query_free(query);
    return status;
}

static void the_rarest_phrase_narrows_the_others(UNUSED void **state) {
    assert_int_equal(run_typed("!a & b & c & d | e", (size_t[]){5, 90, 20, 20, 1}, 0), 0);
    const size_t turns[] = {4, 3, 1, 2, 5};
    const size_t looked_at[] = {20, 20, DOCUMENTS, 20, DOCUMENTS};
    for (size_t i = 0; i < COUNT_OF(turns); i++) {
        assert_int_equal(fakes[i].turn, turns[i]);
        assert_int_equal(fakes[i].looked_at, looked_at[i]);
    }
}

static void a_failure_ends_the_search(UNUSED void **state) {
    for (size_t failing = 1; failing <= 4; failing++) {
        assert_int_equal(run_typed("a & b | c & !d", (size_t[]){9, 8, 7, 6}, failing), -EINTR);
        assert_int_equal(searches, failing);
    }
}

RUN_UNITS(UNIT(trees_agree_with_the_reference), UNIT(trees_agree_with_the_reference_despite_damage),
          UNIT(the_rarest_phrase_narrows_the_others), UNIT(a_failure_ends_the_search))
