/* Option near: which hits are close enough to each other. */
#pragma once

#include "fs/match/hits.h"

/* One thread's. */
struct nearness {
    const struct hit_finder *finder;
    const struct plan *plan; /* that tells words from gaps */
    uint64_t reach;          /* no near hits span more words */
    int32_t *words, *others; /* as weigh_witnesses has them */
};

void nearness_open(struct nearness *near, const struct hit_finder *finder);
void nearness_close(struct nearness *near);

/* Appends ranges of an extent of codes, in no order, that hold every match which is near one of the
 * hits, or near anything in another extent. */
int near_ranges(const struct nearness *near, const struct file_extent *extent,
                const hit_vector *hits, range_vector *ranges);

/* To the hits of an extent, adds those of other extents that may be near them. Then numbers the
 * words of all. */
int near_complete(const struct nearness *near, const struct file_extent *extent, hit_vector *hits);

/* Makes those hits count that are part of a witness which is short enough. They are in order of
 * their last words. `absences` has the words of each negated phrase, and NO_WITNESS for the rest.
 */
int near_mark(const struct nearness *near, const int32_t *absences, struct hit *hits, size_t count);
