/* The stored form of a group: the inodes whose numbers differ only in the low six bits.
 *
 * It is two frames. The first, its *names*, has all that a search needs to name a file and to tell
 * who may read it, and is far quicker to unpack. The second has the rest. */
#pragma once

#include <pthread.h>

#include "codec/base/arena.h"
#include "fs/catalog/inode.h"

enum { GROUP_INODES = 64 };

struct inode_names {
    uint32_t mode, user, group; /* a mode of zero marks a free number */
    uint32_t links_length, xattrs_length;
    const uint8_t *pairs; /* the links, and then the extended attributes */
};

struct group_names {
    struct inode_names inodes[GROUP_INODES];
};

struct group {
    struct inode inodes[GROUP_INODES]; /* a number of zero marks a free one */
};

/* An inode with nothing but its number and these. It borrows their memory. */
struct inode inode_from_names(const struct inode_names *names, uint64_t number);

/* Holds what is unpacked, until it is freed all at once. Thread-safe. */
struct group_memory {
    pthread_mutex_t lock;
    struct arena arena;
};

void *group_allocate(struct group_memory *memory, size_t size);

/* Appends the frames of the inodes that are not NULL, and gives the length of the first. Gives zero
 * if the group is too large. */
size_t group_write(const struct inode *const inodes[GROUP_INODES], struct buffer *out);

/* NULL if the frame is malformed. It leaves inode_names_are_well_formed to whoever takes an inode,
 * since most are never used. */
const struct group_names *group_read_names(struct bytes frame, struct group_memory *memory);

/* `first` is the group's lowest number. NULL if the frame or an inode is malformed. */
const struct group *group_read(struct bytes frame, uint64_t first, const struct group_names *names,
                               struct group_memory *memory);
