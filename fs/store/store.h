/* An open store. One that is opened for reading stays as it was at that moment, whatever a writer
 * does to it afterwards. Thread-safe. */
#pragma once

#include "fs/catalog/catalog.h"
#include "fs/sources/sources.h"

struct lexfs_store {
    struct lexfs_context *context;
    char *path;
    struct store_dir dir;
    struct legacy_encoding *legacy;
    char *damage; /* why a salvaged store lacks its latest changes, or NULL */

    pthread_rwlock_t lock; /* guards the catalog and the sources */
    struct catalog catalog;
    struct sources *sources;
    _Atomic uint64_t version; /* rises with every change */

    pthread_mutex_t view_lock;
    struct view *view; /* the latest one */
};

enum store_use {
    STORE_READ,
    STORE_SALVAGE, /* reads what it can, even if a journal is damaged */
    STORE_WRITE,   /* the caller holds the writer's lock */
};

int store_open(struct lexfs_context *context, const char *path, enum store_use use,
               struct lexfs_store **store);
void store_close(struct lexfs_store *store);

/* The catalog, and inodes from it, may be read until store_unlock. */
static inline const struct catalog *store_lock_shared(struct lexfs_store *store) {
    pthread_rwlock_rdlock(&store->lock);
    return &store->catalog;
}

static inline void store_lock_exclusive(struct lexfs_store *store) {
    pthread_rwlock_wrlock(&store->lock);
}

static inline void store_unlock(struct lexfs_store *store) {
    pthread_rwlock_unlock(&store->lock);
}

/* Tries again to open the files that could not be. True if any now could. Takes the lock. */
bool store_reopen_files(struct lexfs_store *store);

/* Appends up to `length` bytes of a regular file. Holds the lock only to find them. */
int store_read(struct lexfs_store *store, uint64_t inode, uint64_t offset, size_t length,
               struct buffer *out);
