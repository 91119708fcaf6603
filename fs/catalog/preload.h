/* Unpacking inodes takes longer than using them, and can be shared among threads. */
#pragma once

#include "fs/catalog/catalog.h"

/* Unpacks the inodes in a bitmap, and the directories above them. It only saves time, so any
 * failure is left for their use to meet. */
void preload_inodes(const struct catalog *catalog, const uint64_t *inodes, uint64_t limit);
