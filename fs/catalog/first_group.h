/* Reads a group of inodes as format 1 stores it: one frame, with every field at its full width. */
#pragma once

#include "fs/catalog/group.h"

/* As group_read. */
const struct group *first_group_read(struct bytes frame, uint64_t first,
                                     struct group_memory *memory);
