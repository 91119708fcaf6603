/* What the steps of mounting and unmounting share. */
#pragma once

#include "fs/public/mount.h"
#include "fs/write/writer.h"

struct mount_options {
    bool read_only;
    bool allow_other;
    bool remounts;
    bool syncs_directories, syncs_everything;
    bool sets_search; /* some option for search was given */
    bool show_search;
    char *search_name;
    struct lexfs_options *search;
    struct buffer for_fuse; /* the options that libfuse and the kernel take, with commas */
};

void mount_options_start(struct mount_options *options);

/* Adds a list as `-o` takes it. */
int mount_options_add(struct mount_options *options, const char *list);
void mount_options_free(struct mount_options *options);

/* Changes the kernel's flags of a mount. Once it is read-only, its changes are durable. */
int remount_store(const struct lexfs_context *context, const char *directory,
                  const struct mount_options *options);

/* The lexfs mount on a directory, even if it is dead or another user's. */
int find_mount_on(const char *directory, struct mount_row **mount);

/* Removes the mount that a killed daemon left on a directory, if there is one and it can. */
void clear_dead_mount(const char *directory);
