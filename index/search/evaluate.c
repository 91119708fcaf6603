#include "index/search/evaluate.h"

struct clause_run {
    const struct corpus *corpus;
    const struct search_options *options;
    const uint64_t *within;
    uint64_t *damaged;
    size_t words; /* in a bitmap */
};

static size_t clause_end(const struct query *query, size_t first) {
    size_t end = first + 1;
    while (end < query->phrases.count && !query->phrases.items[end].starts_clause)
        end++;
    return end;
}

bool query_needs_candidates(const struct query *query) {
    bool has_positive = true;
    vector_each (phrase, &query->phrases) {
        if (phrase->starts_clause && !has_positive)
            return true;
        has_positive = (has_positive && !phrase->starts_clause) || !phrase->is_negated;
    }
    return !has_positive;
}

/* The rarest phrase goes first, so that the others have fewer documents to look at. */
static int compare_plans(const void *left, const void *right) {
    const struct plan *a = *(struct plan *const *)left;
    const struct plan *b = *(struct plan *const *)right;
    if (a->phrase->is_negated != b->phrase->is_negated)
        return COMPARE(a->phrase->is_negated, b->phrase->is_negated);
    return COMPARE(a->share, b->share);
}

/* A document that is damaged stays a candidate, since a later phrase may still rule it out. */
static int run_clause(const struct clause_run *run, struct plan *const *plans, size_t count,
                      uint64_t **satisfied) {
    AUTO_FREE struct plan **ordered = xmemdup(plans, count * sizeof(struct plan *));
    qsort(ordered, count, sizeof(struct plan *), compare_plans);
    AUTO_FREE uint64_t *doubtful = bitmap_new(run->corpus->document_limit);
    const uint64_t *candidates = run->within;
    int status = 0;
    for (size_t i = 0; status == 0 && i < count; i++) {
        uint64_t *found = bitmap_new(run->corpus->document_limit);
        AUTO_FREE uint64_t *damaged = bitmap_new(run->corpus->document_limit);
        status = find_documents(
            ordered[i],
            (struct document_sets){.within = candidates, .found = found, .damaged = damaged},
            &run->options->cancel);
        for (size_t word = 0; word < run->words; word++) {
            uint64_t undecided = damaged[word] & ~found[word];
            bool is_negated = ordered[i]->phrase->is_negated && candidates;
            found[word] = is_negated ? candidates[word] & ~found[word] : found[word] | undecided;
            doubtful[word] = (doubtful[word] | undecided) & found[word];
        }
        free(*satisfied);
        candidates = *satisfied = found;
    }
    for (size_t word = 0; *satisfied && word < run->words; word++) {
        (*satisfied)[word] &= ~doubtful[word];
        run->damaged[word] |= doubtful[word];
    }
    return status;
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
    }
    struct clause_run run = {.corpus = corpus,
                             .options = options,
                             .within = within,
                             .words = howmany(corpus->document_limit, 64)};
    run.damaged = damaged;
    for (size_t first = 0, end; first < query->phrases.count; first = end) {
        end = clause_end(query, first);
        vector_push(&evaluation->clauses, NULL);
        uint64_t **satisfied = vector_last(&evaluation->clauses);
        int status = run_clause(&run, evaluation->plans.items + first, end - first, satisfied);
        if (status < 0)
            return status;
        for (size_t word = 0; *satisfied && word < run.words; word++)
            evaluation->found[word] |= (*satisfied)[word];
    }
    return 0;
}

void evaluation_free(struct evaluation *evaluation) {
    vector_each (plan, &evaluation->plans)
        plan_free(*plan);
    vector_each (clause, &evaluation->clauses)
        free(*clause);
    vector_free(&evaluation->plans);
    vector_free(&evaluation->clauses);
    free(evaluation->found);
    evaluation->found = NULL;
}

size_t evaluation_plans_for(const struct evaluation *evaluation, uint64_t document,
                            struct plan **plans) {
    size_t count = 0;
    size_t clauses = 0;
    vector_each (plan, &evaluation->plans) {
        clauses += (*plan)->phrase->starts_clause;
        if (!(*plan)->phrase->is_negated &&
            bitmap_test(evaluation->clauses.items[clauses - 1], document))
            plans[count++] = *plan;
    }
    return count;
}
