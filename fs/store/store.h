/* An open store. One that is opened for reading stays as it was at that moment, whatever a writer
 * does to it afterwards. Thread-safe.
 *
 * The order of all the locks in the program. A thread that holds one may take only those of a later
 * row, never another of the same row.
 *
 *   1. The writer's flocks (fs/write/lock.h): on the directory and then on the file, both held for
 *      as long as the writer is open.
 *   2. Those held across long work:
 *        upkeep.cycling        a cycle or a pause; the one lock that its holder may take again
 *        known_inodes.stripes  one of them, while a file's first pages are read for the kernel
 *        virtual_file.lock     while a report's text is made
 *        editions.lock         while reports are added and freed
 *   3. lexfs_store.view_lock, while a view is built; staging.changing, while a change is made.
 *   4. lexfs_store.lock, which is never held across a write to the disk. Not even a reader may take
 *      it twice, since a writer who waits goes first.
 *   5. lexicon.resizing, while an encoder counts tokens; frame.filling, while one is unpacked.
 *   6. Those that guard one structure, and call nothing that takes a lock of rows 1 to 6:
 *        writing   upkeep.lock, reserve.lock, journal.sync_lock, journal.blocks_lock,
 *                  token_buffer.lock
 *        mount     known_inodes.lock, handles.lock, mappable_files.lock
 *        folders   search_folders.lock, node_table.lock, error_log.lock
 *        caches    of vocabulary pages, spellings, inode groups, placements, frames, wavelet
 *                  mirrors, and a legacy encoding's characters
 *        search    those over the results of one job's workers (index/match, index/repeats)
 *   7. The list of mappings (codec/base/mapping.c). The handler of SIGBUS takes it, so any read of
 *      a mapped file may.
 *   8. The list of cleanups (codec/base/memory.c). Any allocation that fails takes it.
 *
 * The workers of parallel_run count as holding what their caller holds, since it waits for them. */
#pragma once

#include "fs/catalog/catalog.h"
#include "fs/sources/sources.h"

struct lexfs_store {
    struct lexfs_context *context;
    char *path;
    struct store_dir dir;
    struct legacy_encoding *legacy;
    char *damage; /* why a salvaged store lacks its latest changes, or NULL */

    pthread_rwlock_t lock; /* guards the catalog, the sources, and a writer's staging */
    struct catalog catalog;
    struct sources *sources;
    _Atomic uint64_t version; /* rises with every change */
    _Atomic uint64_t written; /* bytes, in all the writes since it was opened */

    pthread_mutex_t view_lock;  /* guards the next two */
    struct view *view;          /* the latest one */
    struct view *next_view;     /* one for the checkpoint that a cycle is about to bring in */
    _Atomic uint64_t viewed;    /* `written`, as the latest view was begun */
    _Atomic double searched_at; /* when one was last acquired, or minus infinity */
};

/* A store at one moment. */
struct store_snapshot {
    struct catalog catalog;
    struct sources *sources;
    uint64_t version, written;
};

enum store_use {
    STORE_READ,
    STORE_SALVAGE, /* reads what it can, even if a journal is damaged */
    STORE_WRITE,   /* the caller holds the writer's lock */
};

/* The context must outlive the store. Closing takes NULL too, and must be the store's last use. */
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

/* The caller holds the lock. This copies no inode, so it is quick. */
struct store_snapshot store_snapshot(struct lexfs_store *store);
void store_snapshot_close(struct store_snapshot *snapshot);

/* Tries again to open the files that could not be. True if any now could. Takes the lock. */
bool store_reopen_files(struct lexfs_store *store);

/* Appends up to `length` bytes of a regular file. Holds the lock only to find them. */
int store_read(struct lexfs_store *store, uint64_t inode, uint64_t offset, size_t length,
               struct buffer *out);
