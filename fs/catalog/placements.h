/* Lists of placements in memory. */
#pragma once

#include "fs/catalog/inode.h"

typedef VECTOR(struct placement) placement_vector;

/* Appends a placement for each extent that is stored somewhere, in a file's layers from `first`. */
void placements_add(placement_vector *placements, const struct inode *file, enum layer first);

int placement_compare(const void *a, const void *b);
void placements_sort(placement_vector *placements);

/* Those of one source, in a sorted list. */
struct placement_list placements_in(struct placement_list placements, uint32_t source);
