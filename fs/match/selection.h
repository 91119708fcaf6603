/* Options line and near: which of an extent's matches count, and which of its lines are selected.
 *
 * Phrases that a selected line or a near stretch cannot do without, the *drivers*, are found first.
 * The others are looked for only around those. */
#pragma once

#include "fs/match/near.h"

/* One thread's. It must not move once it is open. */
struct selection {
    struct hit_finder finder;
    struct nearness near;
    bool has_drivers; /* otherwise a line or a file may be selected for what it lacks */
    u32_vector drivers;
    hit_vector hits;
    range_vector around_drivers;
    u64_vector settled_lines; /* in order; none of them is selected without a match */
    bool *is_present;         /* for each phrase, on one line */
    int32_t *words, *others;  /* as weigh_witnesses has them */
    /* The latest line that lies in several extents. Each of them asks what the whole line has. */
    struct {
        const struct inode *text;
        uint64_t number;
        bool *is_present;
        hit_vector hits;
    } long_line;
};

void selection_open(struct selection *selection, const struct evaluation *evaluation,
                    struct markup_finder *markup);
void selection_close(struct selection *selection);

/* Leaves in selection->hits those of the extent that count, in no particular order. */
int select_hits(struct selection *selection, const struct file_extent *extent);

/* After that: appends an empty match for each of the first `most` lines that start in the extent,
 * and are selected with no match there. */
int select_bare_lines(const struct selection *selection, const struct file_extent *extent,
                      size_t most, file_match_vector *matches);
