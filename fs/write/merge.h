/* Makes the catalog that follows a cycle: first that of its snapshot with the new extents, which
 * is the one to commit, and then that with the changes which came meanwhile. */
#pragma once

#include "fs/encode/reencode.h"

/* The catalogs of one cycle. All three have the same files with the same bytes. */
struct merge {
    struct catalog snapshot; /* of the store's, as the cycle began */
    struct catalog frozen;   /* the same as a checkpoint, which has the placements */
    struct catalog encoded;  /* the same with the new extents */
};

/* Fills in `encoded`, and takes the second texts out of the reencoding. */
int merge_reencoded(struct merge *merge, struct reencoding *reencoding);

/* `next` is the checkpoint of `encoded`, newly opened. Gives it what has changed in `live`, the
 * store's catalog, since the snapshot. Unpacks nothing, and copies only files that both changed. */
void merge_later_changes(const struct merge *merge, const struct catalog *live,
                         struct catalog *next);

void merge_close(struct merge *merge);
