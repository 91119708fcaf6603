/* Quick ways to tell what a path names, without opening a store. None of them can fail. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* Whether a directory has a store's catalog, which no ordinary file passes for. */
bool lexfs_has_catalog(const char *directory);

/* Whether a directory has files that are named as a store's are. It may be a damaged store. */
bool lexfs_has_store_files(const char *directory);

/* Whether a device, as stat gives it, is that of a lexfs mount, or of a bind mount from one. */
bool lexfs_is_mount_device(dev_t device);
