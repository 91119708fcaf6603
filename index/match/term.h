/* Finds the ranks that one word of a query stands for. Patterns cost only here. */
#pragma once

#include "codec/base/parallel.h"
#include "index/match/rank_set.h"
#include "index/query/query.h"

struct term_ranks {
    bool is_any_word;  /* then the sets are empty */
    struct buffer key; /* of a plain word, if all that it matches have that key; otherwise empty */
    struct rank_set all;
    /* If the phrase shares its errors, cheaper[n] has the members that cost n or less. */
    struct rank_set cheaper[ERRORS_MAX];
};

/* Fills `ranks`, which must be freed even after a failure. A pattern is matched on all processors.
 */
int match_term(struct vocabulary *vocabulary, const struct term *term,
               const struct match_rules *rules, const struct cancel *cancel,
               struct term_ranks *ranks);

/* The same for what its automaton takes on some pages of words. */
int match_term_on_pages(struct vocabulary *vocabulary, const struct term *term,
                        const struct match_rules *rules, const u32_vector *pages,
                        const struct cancel *cancel, struct term_ranks *ranks);

void term_ranks_free(struct term_ranks *ranks);

/* What a member of ranks->all takes from the phrase's errors. */
static inline unsigned term_cost(const struct term_ranks *ranks, const struct term *term,
                                 uint32_t rank) {
    unsigned cost = 0;
    while (cost < term->errors && !rank_set_has(&ranks->cheaper[cost], rank))
        cost++;
    return cost;
}

/* Adds to a set that the caller starts and finishes. */
int match_stop_words(struct vocabulary *vocabulary, const struct stop_words *words,
                     struct rank_set *set);
