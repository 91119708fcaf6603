/* The text that views hold in memory is a stack of batches, one for each time that some was
 * encoded. A batch has sources and words of its own. Ranks leave no gaps, so only the top batches
 * can go, and what lives in them is then encoded again with the next. */
#pragma once

#include "fs/catalog/inode.h"

struct batch {
    uint32_t first_source; /* it has the ids up to the first of the next */
    uint32_t first_rank, end_rank;
    uint64_t size, live; /* bytes of text: as it was made, and those that files still have */
};

typedef VECTOR(struct batch) batch_vector;

/* NULL for one of the store's own sources. */
struct batch *batch_of_source(const batch_vector *batches, uint32_t id);

/* Adds a file's extents, in all its layers, to the live bytes of the batches that hold them. */
void batches_count_file(batch_vector *batches, const struct inode *file);

/* How many should stay beneath a new batch with so many bytes of new text. That keeps them few, and
 * their dead bytes to about as many as the live ones. */
size_t batches_to_keep(const batch_vector *batches, uint64_t new_bytes);

/* True if a file has an extent in a source with this id or a later one. */
bool file_reaches_source(const struct inode *file, uint32_t first_source);
