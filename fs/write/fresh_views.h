/* While searches keep coming, writers and cycles encode new text for them in advance, so that no
 * search meets much of it, however fast it is written. Otherwise they do nothing of the kind.
 * Nothing but the speed of a search depends on this. Call these without the store's locks. */
#pragma once

#include "fs/write/merge.h"
#include "fs/write/staging.h"

/* For a writer, after a write. */
void keep_view_fresh(struct lexfs_store *store);

/* A cycle replaces the vocabulary, and so voids all that views have encoded. This encodes what was
 * written meanwhile for the views that will follow. `next` has the catalog and sources that the
 * store is about to take, and says how much had been written when the cycle began. */
void prepare_next_view(struct staging *staging, const struct merge *merge,
                       const struct store_snapshot *next);
