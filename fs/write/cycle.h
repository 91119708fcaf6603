/* One round of upkeep: encodes what is staged, empties the sources that are mostly dead, and
 * commits. Compaction is the same with everything taken and a new vocabulary.
 *
 * The store is locked only to take a snapshot and to switch to the result, so reads, writes and
 * searches go on. A crash at any point leaves the old catalog with its journals, or the new one. */
#pragma once

#include "codec/base/parallel.h"
#include "fs/write/staging.h"

enum ranking_choice { RANK_NEVER, RANK_IF_IT_PAYS, RANK_ALWAYS };

struct cycle_request {
    enum ranking_choice ranking;
    uint64_t ranking_limit;   /* live bytes above which RANK_IF_IT_PAYS does not */
    bool reclaims;            /* empties the sources that policy.h chooses */
    bool is_last_resort;      /* the disk is full: reclaims even what would not pay otherwise */
    bool is_tight;            /* the disk may fill up during the cycle */
    bool may_put_off_reading; /* inside files that are still being written */
    uint64_t room;            /* disk space that it may use */
    uint64_t source_bytes;    /* see struct destination */
    unsigned workers;
    const struct store_settings *settings; /* with RANK_ALWAYS; NULL to keep them */
    struct cancel ranking_cancel;          /* heeded only while it ranks */
    struct progress progress;
};

struct cycle_outcome {
    bool met_damage;                    /* a file could not be read, so its sources stay */
    bool left_unread;                   /* reading inside some file was put off */
    bool more_to_reclaim, ranking_pays; /* for the next cycle */
};

/* Only one cycle may run at a time. Takes the store's locks itself. Sets `outcome` even if it
 * fails. */
int run_cycle(struct staging *staging, const struct cycle_request *request,
              struct cycle_outcome *outcome);
