/* Writes a catalog out as a new checkpoint. */
#pragma once

#include "fs/catalog/catalog.h"

/* Writes CATALOG_NAME in a directory, or in memory if that is -1. Groups without changes are
 * copied as they are. */
int checkpoint_write(const struct catalog *catalog, const source_rows *sources, int directory,
                     struct checkpoint **checkpoint);
