/* A store's longest repeated passages, with their paths and lines. */
#pragma once

#include "fs/public/whole_store.h"

/* As lexfs_find_repeats. */
int report_repeats(struct lexfs_store *store, const struct lexfs_repeats_request *request);
