/* The one step at which a store on disk changes from one state to the next. */
#pragma once

#include "fs/store/store.h"

/* Tries to set space aside for a catalog much like this one. New sources that leave none could
 * neither be committed nor given up. */
void hold_room_for_catalog(const struct store_dir *dir, const struct checkpoint *checkpoint);

/* Makes a checkpoint the store's catalog, durably. The files that it names must be synced. After a
 * failure the store on disk has either catalog, so the files of both must stay. */
int commit_catalog(const struct store_dir *dir, const struct checkpoint *checkpoint);

/* Durably deletes the witnesses of journals after the last. */
int sweep_late_witnesses(const struct store_dir *dir, uint32_t last_journal);

/* Deletes the store's files that the checkpoint does not name, and the journals outside a range.
 * The checkpoint must be the catalog, durably. */
int sweep_store(const struct store_dir *dir, const struct checkpoint *checkpoint,
                uint32_t first_journal, uint32_t last_journal);

/* Deletes what a failed attempt left: the catalog's draft, and the sources from `first` on. */
void sweep_sources_from(const struct store_dir *dir, uint32_t first);

/* The bytes in the store's files. */
uint64_t store_bytes_on_disk(const struct store_dir *dir);
