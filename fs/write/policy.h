/* Decides when reclaiming and ranking pay. It changes nothing, and needs no lock on a snapshot. */
#pragma once

#include "fs/sources/sources.h"

struct assessment {
    struct map to_reclaim; /* sources to empty and delete, with their live bytes */
    uint64_t live_codes;   /* live bytes in segments */
    uint64_t live_bytes;   /* in all sources */
    bool ranking_pays;
};

/* `catalog` is a checkpoint and its pending inodes. `room` is the disk space that may be used. With
 * `is_last_resort`, the disk is full, and a little space is worth much copying. Free the
 * assessment after a failure too. */
int assess_store(const struct catalog *catalog, const struct sources *sources, uint64_t room,
                 bool is_last_resort, struct assessment *assessment);

static inline void assessment_free(struct assessment *assessment) {
    map_free(&assessment->to_reclaim);
}
