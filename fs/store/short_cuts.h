/* A view cuts the end of a growing file short, so that it has little to encode after an append. But
 * text that is not UTF-8 is judged a piece at a time, and must be judged as the store will judge
 * it.
 */
#pragma once

#include "fs/catalog/inode.h"
#include "fs/sources/sources.h"

/* `file` has a view's extents, whose sources have ids from `first_source` on, and is loose where it
 * was written to since. `stored` is the same file in `sources`. True if it may have such a cut,
 * and has gained such text. */
bool short_cuts_may_mislead(const struct inode *file, uint32_t first_source,
                            const struct inode *stored, const struct sources *sources);
