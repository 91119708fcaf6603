/* Runs a search on a store. */
#pragma once

#include "fs/search/results.h"

/* Damage that spoils the whole search is EIO. Damage to some files leaves the others' results, and
 * the caller must report it too. */
int search_store(struct lexfs_store *store, const struct search_request *request,
                 struct lexfs_results **results);

/* Returns true, with the number of matches, if the indexes can give that without a search. */
bool count_at_once(struct lexfs_store *store, const struct search_request *request,
                   uint64_t *count);
