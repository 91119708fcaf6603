/* A set of vocabulary ranks: what one word of a query stands for. One thread at a time fills it;
 * once it is finished, any number may read it. */
#pragma once

#include "codec/vocabulary/vocabulary.h"

enum { RANKS_INLINE = 4, RANKS_LISTED = 1 << 16 };

struct rank_set {
    size_t count;
    uint32_t limit;             /* the vocabulary's size */
    double share;               /* of all tokens, roughly */
    uint32_t few[RANKS_INLINE]; /* a small set; spare places hold no valid rank */
    uint64_t *bitmap;           /* a larger one */
    u32_vector list;            /* in order; empty past RANKS_LISTED */
};

void rank_set_start(struct rank_set *set, const struct vocabulary *vocabulary);

/* Ranks may come in any order, and more than once. */
void rank_set_add(struct rank_set *set, uint32_t rank);

/* Call after the last addition. */
void rank_set_finish(struct rank_set *set, const struct vocabulary *vocabulary);

void rank_set_free(struct rank_set *set);

/* `rank` must be below the limit. */
static inline bool rank_set_has(const struct rank_set *set, uint32_t rank) {
    if (set->bitmap)
        return bitmap_test(set->bitmap, rank);
    return (rank == set->few[0]) | (rank == set->few[1]) | (rank == set->few[2]) |
           (rank == set->few[3]);
}

static inline bool rank_set_is_listed(const struct rank_set *set) {
    return set->list.count == set->count;
}

/* The lowest member at or above `from`, or the limit. */
uint32_t rank_set_next(const struct rank_set *set, uint32_t from);
