#include "index/search/evaluate.h"

#include <assert.h>
#include <math.h>

#include "index/query/condition.h"

/* What is known of a condition, in the documents that it was tried on. It is false in those that
 * are in neither bitmap, and unknown in those that are only doubtful. */
struct outcome {
    uint64_t *holds;
    uint64_t *doubtful; /* damage hid something that could matter */
};

struct evaluator {
    struct evaluation *evaluation;
    const struct cancel *cancel;
    const uint64_t *all; /* the documents that the whole query looks at, or NULL */
    uint64_t *damaged;
    uint64_t document_limit;
    size_t bitmap_length; /* in elements */
};

bool query_needs_all_documents(const struct query *query) {
    return holds_without_phrases(condition_of(query->root, false));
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
        if (!holds_without_phrases(child))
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
        turns[i] = (struct turn){.needs_candidates = holds_without_phrases(child_of(group, i)),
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

/* A tally covers all documents, even those that an earlier phrase has ruled out, and damage to
 * any of them changes it. */
static int find_phrase(const struct evaluator *evaluator, size_t phrase, const uint64_t *within,
                       struct outcome outcome) {
    struct evaluation *evaluation = evaluator->evaluation;
    struct plan *plan = evaluation->plans.items[phrase];
    struct document_sets sets = {
        .within = within, .found = outcome.holds, .damaged = outcome.doubtful};
    if (evaluation->tallies && !plan->phrase->is_negated) {
        sets.within = evaluator->all;
        sets.tallies = &evaluation->tallies[phrase];
    }
    int status = find_documents(plan, sets, evaluator->cancel);
    for (size_t i = 0; sets.tallies && i < evaluator->bitmap_length; i++) {
        evaluator->damaged[i] |= outcome.doubtful[i];
        outcome.holds[i] &= within ? within[i] : UINT64_MAX;
        outcome.doubtful[i] &= within ? within[i] : UINT64_MAX;
    }
    return status;
}

static int evaluate_phrase(const struct evaluator *evaluator, struct condition leaf,
                           const uint64_t *within, struct outcome outcome) {
    struct evaluation *evaluation = evaluator->evaluation;
    assert(evaluation->plans.items[leaf.node->phrase]->phrase->is_negated == leaf.is_negated);
    assert(within || !leaf.is_negated);
    /* Any document may have a line that lacks the phrase. */
    bool is_skipped = leaf.is_negated && evaluation->query->chooses_lines;
    int status = is_skipped ? 0 : find_phrase(evaluator, leaf.node->phrase, within, outcome);
    for (size_t i = 0; i < evaluator->bitmap_length; i++) {
        /* One match settles it, whatever else in the document is damaged. */
        outcome.doubtful[i] &= ~outcome.holds[i];
        if (leaf.is_negated)
            outcome.holds[i] = within[i] & ~outcome.holds[i] & ~outcome.doubtful[i];
    }
    uint64_t *counts_in = bitmap_new(evaluator->document_limit);
    memcpy(counts_in, outcome.holds, evaluator->bitmap_length * sizeof *counts_in);
    evaluation->counts_in.items[leaf.node->phrase] = counts_in;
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
    if (options->tallies_matches)
        evaluation->tallies = xcalloc(query->phrases.count, sizeof *evaluation->tallies);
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
                                  .all = within,
                                  .document_limit = corpus->document_limit,
                                  .bitmap_length = howmany(corpus->document_limit, 64)};
    evaluator.damaged = damaged;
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
    for (size_t i = 0; evaluation->tallies && i < evaluation->plans.count; i++)
        vector_free(&evaluation->tallies[i]);
    free(evaluation->tallies);
    evaluation->tallies = NULL;
    vector_free(&evaluation->plans);
    vector_free(&evaluation->counts_in);
    free(evaluation->found);
    evaluation->found = NULL;
}

size_t evaluation_plans_for(const struct evaluation *evaluation, uint64_t document,
                            struct plan **plans) {
    size_t count = 0;
    for (size_t i = 0; i < evaluation->plans.count; i++)
        if (evaluation_counts(evaluation, i, document))
            plans[count++] = evaluation->plans.items[i];
    return count;
}
