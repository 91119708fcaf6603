/* Lets a store have one writer. Readers need no lock.
 *
 * A writer holds two locks, which end with its process. The one on the store's directory holds on
 * this machine only. It is all that lexfs 0.1 knows, and it shows who the holder is. The one on an
 * empty file in the store is what network and FUSE filesystems pass on to their other clients.
 * That file is never deleted, or two writers could each lock a file of that name. */
#pragma once

#include "codec/base/context.h"
#include "fs/write/mount_table.h"

/* What the holder is doing, for the next one to see. */
enum writer_role { ROLE_NONE, ROLE_MOUNT, ROLE_COMPACT, ROLE_CLOSING };

struct writer_lock {
    int directory, file;
};

/* Waits for a writer that is closing, and fails with EBUSY, naming it, for any other. Fails with
 * ENOLCK if the file cannot be made or locked. Release the lock after a failure too. */
int lock_take(const struct lexfs_context *context, struct writer_lock *lock, const char *path,
              enum writer_role role);
void lock_release(struct writer_lock *lock);

/* False until the store has had a writer that makes the file. */
bool lock_file_exists(const char *path);

/* Changes the role, or records the new process after a fork. */
void lock_announce(const struct writer_lock *lock, enum writer_role role);

/* Records the device of the holder's mount, once. */
void lock_announce_device(const struct writer_lock *lock, uint32_t device);

/* A store's writer on this machine. What is not known is zero. */
struct lock_holder {
    enum writer_role role;
    unsigned process;
    uint32_t device;
};

struct lock_holder lock_holder_of(const char *path);

/* Where the holder is mounted, or NULL. Just after an unmount, its device may be another's. */
struct mount_row *lock_holder_mount(struct lock_holder holder, const char *path);
