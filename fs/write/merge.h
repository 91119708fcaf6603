/* Brings freshly encoded extents into files that may have changed meanwhile. */
#pragma once

#include "fs/encode/reencode.h"

/* `before` is the file as it was encoded. Bytes staged in `new_journal` were written since. `file`
 * is in the store's catalog, whose lock the caller holds exclusively. */
void merge_reencoded(struct inode *file, const struct inode *before,
                     const struct reencoded_file *reencoded, uint32_t new_journal);
