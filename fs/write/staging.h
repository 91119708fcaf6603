/* A writer's journals: where changes go, and how they become durable. */
#pragma once

#include "fs/store/store.h"

/* Guarded by the store's lock. */
struct staging {
    struct lexfs_store *store;
    uint32_t number;          /* of the journal that takes changes; it is made on first use */
    uint64_t previous_length; /* of the one before */
    struct journal *current;  /* NULL until then; `needed` holds the reference */
    VECTOR(struct journal *) needed; /* by the catalog on disk; the current one is last */
};

/* Takes over the journals that the store was recovered from. */
int staging_open(struct staging *staging, struct lexfs_store *store);
void staging_close(struct staging *staging);

/* The number of the last journal in use. If none is, that is one below the catalog's first, so the
 * range between them is empty. Only for recovery, before other threads start. */
uint32_t staging_last_journal(const struct staging *staging);

/* These three need the store's lock, exclusively. */

/* Journals and applies a change. After a failure the catalog is as it was. */
int staging_change(struct staging *staging, const struct change *change, struct changing *changing);

/* Sends later changes to a new journal. */
void staging_rotate(struct staging *staging);

/* Lets go of the journals before the current one, once the catalog on disk is past them. */
void staging_retire(struct staging *staging);

/* Makes every change so far durable. Takes the lock itself. */
int staging_sync(struct staging *staging);

/* The size of the journals that are still needed. It takes the store's lock. */
uint64_t staging_bytes(struct staging *staging);
