/* The distinct ranks in some blocks, and how often each occurs. */
#pragma once

#include "codec/base/map.h"
#include "codec/codes/etdc.h"

enum { DIRECT_RANKS = 1 << 22 };

/* A number for each rank: in an array for low ranks, which most tokens have, and in a map for the
 * others. Start from zero. */
struct rank_counts {
    uint64_t *direct;
    size_t direct_count;
    struct map others;
};

/* The slow path of rank_counts_entry. */
uint64_t *rank_counts_grow(struct rank_counts *counts, uint32_t rank);

/* A rank's number, at first zero, which the caller may replace. Valid until the next call. */
static inline uint64_t *rank_counts_entry(struct rank_counts *counts, uint32_t rank) {
    return rank < counts->direct_count ? &counts->direct[rank] : rank_counts_grow(counts, rank);
}

/* Counts the tokens of whole blocks, and returns how many they are. */
size_t rank_counts_add(struct rank_counts *counts, struct bytes blocks);

/* The ranks whose number is not zero, in order. */
u32_vector rank_counts_ranks(const struct rank_counts *counts);

void rank_counts_free(struct rank_counts *counts);
