/* Where a store's bytes go. */
#pragma once

#include "fs/public/whole_store.h"
#include "fs/store/store.h"

int store_measure(struct lexfs_store *store, struct lexfs_stats *stats);
