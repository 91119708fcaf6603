/* Decides when tidying a store pays. */
#pragma once

#include "fs/sources/sources.h"

struct survey {
    struct map doomed;   /* sources to empty and delete, with their live bytes */
    uint64_t live_codes; /* bytes */
    uint64_t live_bytes; /* in all sources */
    bool ranking_pays;
};

/* `catalog` is a checkpoint and its pending inodes. `room` is the disk space that may be used. With
 * `squeezes`, the disk is full, and a little space is worth much copying. */
int survey_store(const struct catalog *catalog, const struct sources *sources, uint64_t room,
                 bool squeezes, struct survey *survey);

static inline void survey_free(struct survey *survey) {
    map_free(&survey->doomed);
}
