/* A writer's journals: where changes go, and how they become durable. */
#pragma once

#include "fs/store/store.h"

/* Whoever changes this, or the store's catalog, holds `changing` throughout, and the store's lock
 * only while it changes memory. So a reader never waits for the disk. */
struct staging {
    struct lexfs_store *store;
    pthread_mutex_t changing;
    uint32_t number;          /* of the journal that takes changes; it is made on first use */
    uint64_t previous_length; /* of the one before */
    struct journal *current;  /* NULL until then; `needed` holds the reference */
    VECTOR(struct journal *) needed; /* by the catalog on disk; the current one is last */
};

/* Takes over the journals that the store was recovered from. Close it after a failure too. */
int staging_open(struct staging *staging, struct lexfs_store *store);
void staging_close(struct staging *staging);

/* The number of the last journal in use. If none is, that is one below the catalog's first, so the
 * range between them is empty. Only for recovery, before other threads start. */
uint32_t staging_last_journal(const struct staging *staging);

/* Journals and applies a change. After a failure the catalog is as it was. `outcome`, which may be
 * NULL, gets the inode that was made, named or changed. Takes the locks itself. */
int staging_change(struct staging *staging, const struct change *change, struct stat *outcome,
                   struct edit_effects *effects);

/* Takes both locks, for a change that needs no journal. The next two need that. */
void staging_lock(struct staging *staging);
void staging_unlock(struct staging *staging);

/* Sends later changes to a new journal. */
void staging_rotate(struct staging *staging);

/* Lets go of the journals before the current one, once the catalog on disk is past them. */
void staging_retire(struct staging *staging);

/* Makes every change so far durable. Takes the lock itself. */
int staging_sync(struct staging *staging);

/* The size of the journals that are still needed. It takes the store's lock. */
uint64_t staging_bytes(struct staging *staging);
