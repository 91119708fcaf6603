/* Unpacking inodes takes longer than using them, and can be shared among threads. It only saves
 * time, so any failure is left for their use to meet. */
#pragma once

#include "fs/catalog/catalog.h"

/* Unpacks the inodes in a bitmap. */
void preload_inodes(const struct catalog *catalog, const uint64_t *inodes, uint64_t limit);

/* Unpacks only their names, and those of the directories above them. */
void preload_names(const struct catalog *catalog, const uint64_t *inodes, uint64_t limit);
