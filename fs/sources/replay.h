/* Brings a catalog up to date from the journals that follow it. */
#pragma once

#include "fs/sources/sources.h"

/* Opens the journals, from the one that the header names, into sources->journals. */
int journals_open(const struct store_dir *dir, const struct checkpoint_header *header,
                  bool writable, struct sources *sources);

/* Applies their changes, and drops the journals that a crash has made void. After a failure the
 * catalog has the changes before it. */
int journals_replay(struct sources *sources, struct catalog *catalog);
