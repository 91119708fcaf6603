#include "index/search/evaluate.h"

#include <assert.h>
#include <math.h>

/* A phrase or a group, with the nots above it folded into one flag. */
struct condition {
    const struct query_node *node;
    bool is_negated;
};

/* What is known of a condition, in the documents that it was tried on. It is false in those that
 * are in neither bitmap, and unknown in those that are only doubtful. */
struct outcome {
    uint64_t *holds;
    uint64_t *doubtful; /* damage hid something that could matter */
};

struct evaluator {
    struct evaluation *evaluation;
    const struct cancel *cancel;
    uint64_t document_limit;
    size_t bitmap_length; /* in elements */
};

static struct condition condition_of(const struct query_node *node, bool is_negated) {
    for (; node->type == QUERY_NOT; node = node->children.items[0])
        is_negated = !is_negated;
    return (struct condition){.node = node, .is_negated = is_negated};
}

static struct condition child_of(struct condition group, size_t index) {
    return condition_of(group.node->children.items[index], group.is_negated);
}

/* Never QUERY_NOT. Negation turns each kind of group into the other. */
static enum query_node_type type_of(struct condition condition) {
    enum query_node_type type = condition.node->type;
    if (type == QUERY_PHRASE || !condition.is_negated)
        return type;
    return type == QUERY_ALL_OF ? QUERY_ANY_OF : QUERY_ALL_OF;
}

static bool needs_candidates(struct condition condition) {
    if (type_of(condition) == QUERY_PHRASE)
        return condition.is_negated;
    size_t count = condition.node->children.count;
    size_t needing = 0;
    for (size_t i = 0; i < count; i++)
        needing += needs_candidates(child_of(condition, i));
    return type_of(condition) == QUERY_ALL_OF ? needing == count : needing > 0;
}

bool query_needs_all_documents(const struct query *query) {
    return needs_candidates(condition_of(query->root, false));
}

/* Roughly how common its phrases are. This decides only the order of the work. */
static double share_of(const struct evaluation *evaluation, struct condition condition) {
    if (type_of(condition) == QUERY_PHRASE)
        return evaluation->plans.items[condition.node->phrase]->share;
    double sum = 0;
    double least = INFINITY;
    for (size_t i = 0; i < condition.node->children.count; i++) {
        struct condition child = child_of(condition, i);
        double share = share_of(evaluation, child);
        sum += share;
        if (!needs_candidates(child))
            least = MIN(least, share);
    }
    return type_of(condition) == QUERY_ALL_OF ? least : sum;
}

/* A child of an all-of, with what decides its turn. */
struct turn {
    bool needs_candidates;
    double share;
    size_t child;
};

static int compare_turns(const void *left, const void *right) {
    const struct turn *a = left;
    const struct turn *b = right;
    if (a->needs_candidates != b->needs_candidates)
        return COMPARE(a->needs_candidates, b->needs_candidates);
    return a->share != b->share ? COMPARE(a->share, b->share) : COMPARE(a->child, b->child);
}

/* The rarest child goes first, so that the others have fewer documents to look at. Those that need
 * candidates go last, and get them from the rest. */
static struct turn *order_children(const struct evaluation *evaluation, struct condition group) {
    size_t count = group.node->children.count;
    struct turn *turns = xcalloc(count, sizeof *turns);
    for (size_t i = 0; i < count; i++)
        turns[i] = (struct turn){.needs_candidates = needs_candidates(child_of(group, i)),
                                 .share = share_of(evaluation, child_of(group, i)),
                                 .child = i};
    qsort(turns, count, sizeof *turns, compare_turns);
    return turns;
}

static struct outcome outcome_new(const struct evaluator *evaluator) {
    return (struct outcome){.holds = bitmap_new(evaluator->document_limit),
                            .doubtful = bitmap_new(evaluator->document_limit)};
}

static void outcome_free(struct outcome *outcome) {
    free(outcome->holds);
    free(outcome->doubtful);
}
#define AUTO_OUTCOME __attribute__((cleanup(outcome_free)))

/* Fills an empty outcome, for the documents in `within` or for all if that is NULL. */
static int evaluate(const struct evaluator *evaluator, struct condition condition,
                    const uint64_t *within, struct outcome outcome);

static int evaluate_phrase(const struct evaluator *evaluator, struct condition leaf,
                           const uint64_t *within, struct outcome outcome) {
    struct plan *plan = evaluator->evaluation->plans.items[leaf.node->phrase];
    assert(plan->phrase->is_negated == leaf.is_negated);
    assert(within || !leaf.is_negated);
    struct document_sets sets = {
        .within = within, .found = outcome.holds, .damaged = outcome.doubtful};
    int status = find_documents(plan, sets, evaluator->cancel);
    for (size_t i = 0; i < evaluator->bitmap_length; i++) {
        /* One match settles it, whatever else in the document is damaged. */
        outcome.doubtful[i] &= ~outcome.holds[i];
        if (leaf.is_negated)
            outcome.holds[i] = within[i] & ~outcome.holds[i] & ~outcome.doubtful[i];
    }
    if (!leaf.is_negated) {
        uint64_t *counts_in = bitmap_new(evaluator->document_limit);
        memcpy(counts_in, outcome.holds, evaluator->bitmap_length * sizeof *counts_in);
        evaluator->evaluation->counts_in.items[leaf.node->phrase] = counts_in;
    }
    return status;
}

/* Lets the matches of the phrases beneath a node count in no other documents than these. */
static void count_only_in(const struct evaluator *evaluator, const struct query_node *node,
                          const uint64_t *documents) {
    vector_each (child, &node->children)
        count_only_in(evaluator, *child, documents);
    if (node->type != QUERY_PHRASE)
        return;
    uint64_t *counts_in = evaluator->evaluation->counts_in.items[node->phrase];
    for (size_t i = 0; counts_in && i < evaluator->bitmap_length; i++)
        counts_in[i] &= documents[i];
}

/* Each child looks only at the documents that those before it left. A doubtful one is left, since
 * a later child may still rule it out. */
static int evaluate_all_of(const struct evaluator *evaluator, struct condition group,
                           const uint64_t *within, struct outcome outcome) {
    AUTO_FREE struct turn *turns = order_children(evaluator->evaluation, group);
    AUTO_FREE uint64_t *remaining = bitmap_new(evaluator->document_limit);
    int status = evaluate(evaluator, child_of(group, turns[0].child), within, outcome);
    for (size_t turn = 1; status == 0 && turn < group.node->children.count; turn++) {
        for (size_t i = 0; i < evaluator->bitmap_length; i++)
            remaining[i] = outcome.holds[i] | outcome.doubtful[i];
        AUTO_OUTCOME struct outcome child = outcome_new(evaluator);
        status = evaluate(evaluator, child_of(group, turns[turn].child), remaining, child);
        for (size_t i = 0; i < evaluator->bitmap_length; i++) {
            outcome.holds[i] &= child.holds[i];
            outcome.doubtful[i] = (outcome.doubtful[i] & child.holds[i]) | child.doubtful[i];
        }
    }
    count_only_in(evaluator, group.node, outcome.holds);
    return status;
}

/* Every child looks at every document, even one that is already found: the matches of each true
 * alternative count there. */
static int evaluate_any_of(const struct evaluator *evaluator, struct condition group,
                           const uint64_t *within, struct outcome outcome) {
    int status = 0;
    for (size_t turn = 0; status == 0 && turn < group.node->children.count; turn++) {
        AUTO_OUTCOME struct outcome child = outcome_new(evaluator);
        status = evaluate(evaluator, child_of(group, turn), within, child);
        for (size_t i = 0; i < evaluator->bitmap_length; i++) {
            outcome.holds[i] |= child.holds[i];
            outcome.doubtful[i] |= child.doubtful[i];
        }
    }
    return status;
}

static int evaluate(const struct evaluator *evaluator, struct condition condition,
                    const uint64_t *within, struct outcome outcome) {
    if (type_of(condition) == QUERY_PHRASE)
        return evaluate_phrase(evaluator, condition, within, outcome);
    if (type_of(condition) == QUERY_ALL_OF)
        return evaluate_all_of(evaluator, condition, within, outcome);
    return evaluate_any_of(evaluator, condition, within, outcome);
}

int evaluate_query(const struct corpus *corpus, const struct query *query,
                   const struct search_options *options, const uint64_t *within, uint64_t *damaged,
                   struct evaluation *evaluation) {
    *evaluation = (struct evaluation){.query = query, .found = bitmap_new(corpus->document_limit)};
    vector_each (phrase, &query->phrases) {
        struct plan *plan;
        int status = plan_new(corpus, phrase, options, within, &plan);
        if (status < 0)
            return status;
        vector_push(&evaluation->plans, plan);
        vector_push(&evaluation->counts_in, NULL);
    }
    struct evaluator evaluator = {.evaluation = evaluation,
                                  .cancel = &options->cancel,
                                  .document_limit = corpus->document_limit,
                                  .bitmap_length = howmany(corpus->document_limit, 64)};
    AUTO_FREE uint64_t *doubtful = bitmap_new(corpus->document_limit);
    int status = evaluate(&evaluator, condition_of(query->root, false), within,
                          (struct outcome){.holds = evaluation->found, .doubtful = doubtful});
    for (size_t i = 0; i < evaluator.bitmap_length; i++)
        damaged[i] |= doubtful[i];
    return status;
}

void evaluation_free(struct evaluation *evaluation) {
    vector_each (plan, &evaluation->plans)
        plan_free(*plan);
    vector_each (bitmap, &evaluation->counts_in)
        free(*bitmap);
    vector_free(&evaluation->plans);
    vector_free(&evaluation->counts_in);
    free(evaluation->found);
    evaluation->found = NULL;
}

size_t evaluation_plans_for(const struct evaluation *evaluation, uint64_t document,
                            struct plan **plans) {
    size_t count = 0;
    for (size_t i = 0; i < evaluation->plans.count; i++) {
        const uint64_t *counts_in = evaluation->counts_in.items[i];
        if (counts_in && bitmap_test(counts_in, document))
            plans[count++] = evaluation->plans.items[i];
    }
    return count;
}
