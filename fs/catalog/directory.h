/* The entries of a directory inode. */
#pragma once

#include "fs/catalog/inode.h"

/* One to 255 bytes, without a slash or a NUL, and neither "." nor "..". */
bool name_is_valid(struct bytes name);

bool directory_is_well_formed(const struct inode *directory);

static inline size_t directory_size(const struct inode *directory) {
    return directory->parts[INODE_DATA].length / sizeof(struct directory_entry);
}

static inline const struct directory_entry *directory_entries(const struct inode *directory) {
    return (const void *)directory->parts[INODE_DATA].data;
}

static inline struct bytes directory_name(const struct inode *directory, size_t index) {
    const struct directory_entry *entry = &directory_entries(directory)[index];
    return (struct bytes){directory->parts[INODE_NAMES].data + entry->name_offset,
                          entry->name_length};
}

/* The inode with this name, or zero. */
uint64_t directory_find(const struct inode *directory, struct bytes name);

/* These change both inodes, link counts included. The name must be free, or the child's. */
void directory_link(struct inode *directory, struct bytes name, struct inode *child);
void directory_unlink(struct inode *directory, struct bytes name, struct inode *child);
