/* Finds the extents that a store already has, by their contents, so that a copy can share them. */
#pragma once

#include "fs/catalog/catalog.h"
#include "fs/sources/sources.h"

struct stored_pieces;

/* Knows the extents of the catalog's checkpoint, except those in the sources that are `leaving`,
 * which may be NULL. All three must outlive it, and not change. */
struct stored_pieces *stored_pieces_new(const struct catalog *catalog,
                                        const struct sources *sources, const struct map *leaving);
void stored_pieces_free(struct stored_pieces *pieces);

/* A whole extent with that hash and just these bytes, or NULL. None is taken from a damaged source.
 */
const struct extent *stored_pieces_find(struct stored_pieces *pieces, uint32_t hash,
                                        struct bytes data);
