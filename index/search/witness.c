#include "index/search/witness.h"

#include "index/query/condition.h"

static int32_t weigh(struct condition condition, const int32_t *words) {
    if (type_of(condition) == QUERY_PHRASE)
        return words[condition.node->phrase];
    bool needs_all = type_of(condition) == QUERY_ALL_OF;
    int32_t total = needs_all ? 0 : NO_WITNESS;
    for (size_t i = 0; i < condition.node->children.count; i++) {
        int32_t child = weigh(child_of(condition, i), words);
        if (needs_all && child == NO_WITNESS)
            return NO_WITNESS;
        total = needs_all ? total + child : MAX(total, child);
    }
    return total;
}

/* The condition is true, and weighs `own`. The rest of a witness weighs `outside`. */
static void hand_down(struct condition condition, int32_t own, int32_t outside,
                      const int32_t *words, int32_t *others) {
    if (type_of(condition) == QUERY_PHRASE)
        others[condition.node->phrase] = outside;
    for (size_t i = 0; i < condition.node->children.count; i++) {
        int32_t child = weigh(child_of(condition, i), words);
        int32_t siblings = type_of(condition) == QUERY_ALL_OF ? own - child : 0;
        if (child != NO_WITNESS)
            hand_down(child_of(condition, i), child, outside + siblings, words, others);
    }
}

int32_t weigh_witnesses(const struct query *query, const int32_t *words, int32_t *others) {
    for (size_t i = 0; i < query->phrases.count; i++)
        others[i] = NO_WITNESS;
    struct condition root = condition_of(query->root, false);
    int32_t total = weigh(root, words);
    if (total != NO_WITNESS)
        hand_down(root, total, 0, words, others);
    return total;
}

void weigh_absences(const struct evaluation *evaluation, uint64_t document, int32_t *words) {
    const struct query *query = evaluation->query;
    for (size_t i = 0; i < query->phrases.count; i++)
        words[i] =
            query->phrases.items[i].is_negated && evaluation_leaf_holds(evaluation, i, document)
                ? 0
                : NO_WITNESS;
}

/* Of scanning for them, and then of their hits. */
struct driving_cost {
    uint64_t scan;
    double share;
};

static bool is_cheaper(struct driving_cost a, struct driving_cost b) {
    return a.scan != b.scan ? a.scan < b.scan : a.share < b.share;
}

/* The condition needs a match. */
static struct driving_cost add_drivers(const struct evaluation *evaluation,
                                       struct condition condition, u32_vector *drivers) {
    if (type_of(condition) == QUERY_PHRASE) {
        const struct plan *plan = evaluation->plans.items[condition.node->phrase];
        vector_push(drivers, (uint32_t)condition.node->phrase);
        return (struct driving_cost){plan->cost, plan->share};
    }
    size_t start = drivers->count;
    struct driving_cost total = {0};
    for (size_t i = 0; i < condition.node->children.count; i++) {
        if (holds_without_phrases(child_of(condition, i)))
            continue;
        u32_vector own = {0};
        struct driving_cost cost = add_drivers(evaluation, child_of(condition, i), &own);
        if (type_of(condition) == QUERY_ANY_OF) {
            total = (struct driving_cost){total.scan + cost.scan, total.share + cost.share};
            vector_append(drivers, &own);
        } else if (drivers->count == start || is_cheaper(cost, total)) {
            total = cost;
            drivers->count = start;
            vector_append(drivers, &own);
        }
        vector_free(&own);
    }
    return total;
}

bool choose_drivers(const struct evaluation *evaluation, u32_vector *drivers) {
    struct condition root = condition_of(evaluation->query->root, false);
    if (holds_without_phrases(root))
        return false;
    add_drivers(evaluation, root, drivers);
    return true;
}
