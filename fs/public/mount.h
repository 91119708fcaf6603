/* Mounts, and their daemons. These functions fork, catch signals and may run fusermount3, so they
 * suit a command and not a program with other threads. Unlike the rest, they need libfuse and the
 * objects of fs/mount. */
#pragma once

#include "fs/public/whole_store.h"

struct lexfs_mount_request {
    const char *store;
    const char *directory;           /* or /dev/fd/N, for a FUSE device that is mounted already */
    const char *const *option_lists; /* each as `mount -o` takes it */
    size_t option_list_count;
    bool stays_in_foreground;
    /* Called once it is mounted, with the name of the search folders. May be NULL. */
    void (*on_mounted)(const struct lexfs_mount_request *request, const char *search_name);
};

/* Serves a store until it is unmounted. Unless it stays in the foreground, the calling process
 * exits after `on_mounted`, and a daemon that logs to syslog returns from here.
 *
 * With the option `remount`, it only changes the flags of the directory's mount. */
int lexfs_mount(struct lexfs_context *context, const struct lexfs_mount_request *request);

/* Unmounts, and waits for the daemon to close its store. Fails if the daemon does not confirm that
 * all changes are durable; if it was dead already, that is a warning. */
int lexfs_unmount(struct lexfs_context *context, const char *directory);

struct lexfs_compact_request {
    struct lexfs_settings settings; /* without an encoding */
    unsigned threads;               /* zero for one on each processor */
    struct lexfs_cancel cancel;
    struct lexfs_progress progress;
};

struct lexfs_compact_summary {
    uint64_t bytes_before, bytes_after;
};

/* Encodes a whole store afresh. If it is mounted for writing, its daemon does the work, with its
 * own threads and no report of progress. */
int lexfs_compact(struct lexfs_context *context, const char *path,
                  const struct lexfs_compact_request *request,
                  struct lexfs_compact_summary *summary);
