/* Reads a file's bytes from its extents. */
#pragma once

#include "fs/sources/sources.h"

/* Appends up to `length` bytes from `offset`; fewer only at the end of the extents. */
int read_extents(const struct sources *sources, struct extent_list extents, uint64_t offset,
                 size_t length, struct buffer *out);
