/* What the system's table of mounts says of lexfs. Paths are absolute and resolved.
 * Nothing here asks a daemon, so nothing waits for one. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* One allocation, to be freed. */
struct mount_row {
    const char *directory, *type, *source;
    const char *options; /* of the filesystem, with commas */
    uint32_t device;
    bool is_whole; /* false for a bind mount of a part */
    bool is_read_only;
    uid_t user; /* who mounted it */
    gid_t group;
    char line[];
};

/* A device's number is its major and minor together, as inside the kernel. */
enum { MINOR_BITS = 20 };

/* Each gives NULL if there is no such mount of lexfs. */

/* The mount on top of a directory. */
struct mount_row *mount_on(const char *directory);
struct mount_row *mount_of_device(uint32_t device);

/* The same, but it may be a bind mount of a part. */
struct mount_row *any_mount_of_device(uint32_t device);

/* Misses a mount that was given another name with `fsname=`. */
struct mount_row *writable_mount_named(const char *store_path);
