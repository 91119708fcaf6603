/* Works out which documents satisfy a whole query, and which phrases' matches count in each.
 *
 * A negated group is read by De Morgan's laws, so "not (a or b)" behaves in every way as "not a and
 * not b". What follows speaks of the tree as it is after that.
 *
 * A phrase is true, false or unknown in a document: unknown if damage kept a part of it from being
 * searched, and the rest has no match. An all-of with a false child is false, and an any-of with a
 * true child is true, whatever else is unknown.
 *
 * A query that selects matches (query_selects_matches) is only narrowed here, to documents that may
 * have some.
 *
 * A finished evaluation may be read by any number of threads. */
#pragma once

#include "index/search/documents.h"

/* Its bitmaps are over the corpus's documents. */
struct evaluation {
    const struct query *query;
    VECTOR(struct plan *) plans;  /* one for each of the query's phrases, in their order */
    VECTOR(uint64_t *) counts_in; /* for each, where it and every node above it are true */
    tally_vector *tallies;        /* for each, if they were asked for; empty if it is negated */
    uint64_t *found;              /* where the query is true; the caller may change or take this */
};

/* True if the query holds in a document that has none of its phrases. No scan leads to such a
 * document, so `within` must then be given, and hold only text. */
bool query_needs_all_documents(const struct query *query);

/* Looks at the documents in `within`, or at all for NULL. A document is added to `damaged` if a
 * phrase is unknown in it and no node above that phrase is false. So it may be both found and
 * damaged: one alternative is true, but another might have had matches to add.
 *
 * The evaluation borrows the corpus and the query. Free it even after a failure. */
int evaluate_query(const struct corpus *corpus, const struct query *query,
                   const struct search_options *options, const uint64_t *within, uint64_t *damaged,
                   struct evaluation *evaluation);
void evaluation_free(struct evaluation *evaluation);

static inline bool evaluation_leaf_holds(const struct evaluation *evaluation, size_t phrase,
                                         uint64_t document) {
    return bitmap_test(evaluation->counts_in.items[phrase], document);
}

/* Whether a phrase's matches count in a document. */
static inline bool evaluation_counts(const struct evaluation *evaluation, size_t phrase,
                                     uint64_t document) {
    return !evaluation->query->phrases.items[phrase].is_negated &&
           evaluation_leaf_holds(evaluation, phrase, document);
}

/* Writes the plans whose matches count in a document, in the order typed, and returns how many they
 * are: at most plans.count. */
size_t evaluation_plans_for(const struct evaluation *evaluation, uint64_t document,
                            struct plan **plans);
