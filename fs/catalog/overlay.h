/* Brings freshly encoded extents into a file that may have changed meanwhile. */
#pragma once

#include "fs/catalog/inode.h"

/* `encoded` has the bytes of `before`, in other extents, and `file` is what changes have made of
 * `before` since. Gives a new inode with the attributes, names and bytes of `file`, which has the
 * form and second texts of `encoded`, and its extents wherever nothing was written. */
struct inode *overlay_changes(const struct inode *file, const struct inode *before,
                              const struct inode *encoded);
