/* Edits a file's list of extents. Nothing is copied: an extent that is partly overwritten is only
 * marked loose, to be encoded afresh later. */
#pragma once

#include "fs/catalog/inode.h"

/* What edits leave for upkeep to do. Each edit adds to it. */
struct edit_effects {
    uint64_t to_reencode; /* bytes to encode again, around what was written */
    uint64_t freed;       /* bytes that are no longer needed */
};

/* The part of an extent in [from, to), which must overlap it. */
struct extent extent_slice(const struct extent *extent, uint64_t from, uint64_t to);

/* Puts a staged extent or a hole in a file, in place of what was there. Past the end, a hole
 * leads up to it. */
void splice_in(struct inode *file, struct extent fresh, struct edit_effects *effects);

void splice_resize(struct inode *file, uint64_t size, struct edit_effects *effects);
