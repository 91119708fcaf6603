/* The tree of inodes as it is now: a checkpoint, and in memory the inodes that have changed since.
 * Reading is thread-safe; a change needs the catalog to itself, and voids inode pointers. */
#pragma once

#include "codec/base/map.h"
#include "fs/catalog/checkpoint.h"
#include "fs/catalog/directory.h"

struct catalog {
    struct checkpoint *checkpoint; /* NULL in a new store */
    struct checkpoint_header header;
    struct map changed; /* from number to inode, or to NULL if it is gone */
};

/* Takes over the checkpoint; without one, the first inode created must be the root. Every pending
 * inode is always among the changed ones. Close the catalog even after a failure. */
int catalog_open(struct catalog *catalog, struct checkpoint *checkpoint);
void catalog_close(struct catalog *catalog);

/* A catalog that is as this one is now, and changes apart from it. The two share each inode until
 * one of them edits it, so an inode that is the same pointer in both is the same. */
struct catalog catalog_share(const struct catalog *catalog);

int catalog_get(const struct catalog *catalog, uint64_t number, const struct inode **inode);

/* Like catalog_get, for a number that the catalog itself gave: its absence is damage. */
int catalog_follow(const struct catalog *catalog, uint64_t number, const struct inode **inode);

/* Like catalog_follow, for a copy that may have only the number, mode, owners, links and extended
 * attributes. It borrows the catalog's memory. */
int catalog_follow_names(const struct catalog *catalog, uint64_t number, struct inode *names);

int catalog_lookup(const struct catalog *catalog, uint64_t directory, struct bytes name,
                   const struct inode **inode);

/* Looks up each name of a path from the root. Dots and symbolic links mean nothing special. */
int catalog_resolve(const struct catalog *catalog, const char *path, const struct inode **inode);

/* Every number that is in use, in order. Some that are not may be among them. */
u64_vector catalog_numbers(const struct catalog *catalog);

/* Every number in use, or among the changed ones, is below this. */
uint64_t catalog_number_limit(const struct catalog *catalog);

/* The inode may be changed until the catalog is next shared. */
int catalog_edit(struct catalog *catalog, uint64_t number, struct inode **inode);

/* Takes over `inode`, in place of what had the number. NULL leaves nothing there. */
void catalog_put(struct catalog *catalog, uint64_t number, struct inode *inode);

/* Adds an inode with the next number and no name. */
struct inode *catalog_create(struct catalog *catalog, struct attributes attributes);

/* The inode, if it has no names; else NULL. */
const struct inode *catalog_orphan(const struct catalog *catalog, uint64_t number);

/* Removes an inode that has no names. */
void catalog_remove(struct catalog *catalog, uint64_t number);

/* Removes all such inodes, and returns how many they were. */
size_t catalog_drop_orphans(struct catalog *catalog);
