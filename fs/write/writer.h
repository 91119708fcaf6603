/* A store that is open for writing. Thread-safe, but for writer_start and writer_close. No function
 * may be called with the store's lock held.
 *
 * A change that has returned is in the journal, so it survives the process being killed. After
 * writer_sync it survives a power cut too. */
#pragma once

#include "fs/public/mount.h"
#include "fs/write/lock.h"
#include "fs/write/upkeep.h"

struct writer {
    struct writer_lock lock;
    struct lexfs_store *store; /* owned; it may be read and searched until writer_close */
    struct staging staging;
    struct reserve reserve;
    struct upkeep upkeep;
};

/* Recovers from any crash. Fails with EROFS, EACCES or ENOLCK for a store that can only be read. */
int writer_open(struct lexfs_context *context, const char *path, enum writer_role role,
                struct writer **writer);

/* Starts upkeep in the background. Call it after any fork. */
void writer_start(struct writer *writer);

/* Syncs, and then encodes what is staged. Fails only if some change may not be durable. Frees the
 * writer either way. */
int writer_close(struct writer *writer);

/* Sets the change's time, if it has none. `outcome`, which may be NULL, gets the inode that was
 * made, named or changed. */
int writer_change(struct writer *writer, struct change change, struct stat *outcome);

/* As several changes if the disk is nearly full, so some bytes may be written before a failure. */
int writer_write(struct writer *writer, uint64_t number, uint64_t offset, struct bytes data,
                 size_t *written);

/* Removes an inode that has no names, once nothing refers to it. */
void writer_drop_orphan(struct writer *writer, uint64_t number);

/* Makes every change that has returned durable. */
int writer_sync(struct writer *writer);

/* Syncs, and then encodes. If only the encoding fails, gives 1 and leaves the reason in
 * error_text(). */
int writer_drain(struct writer *writer);

/* Encodes everything again, with a new vocabulary. A failure loses nothing. */
int writer_compact(struct writer *writer, struct cycle_request request,
                   struct lexfs_compact_summary *compaction);
