#include "fs/store/batches.h"

#include "fs/catalog/second_texts.h"

/* A batch is merged with those above it once they hold so many times its text. A byte is thus
 * encoded again only as often as the batch around it grows that much. */
enum { OUTWEIGHING = 3 };

/* A search waits for the merging, so larger batches are left as they are. */
#define MERGED_MAX (2 * MIB)

/* Less than this is not worth encoding anything again for. */
#define DEAD_ALLOWED (4 * MIB)

struct batch *batch_of_source(const batch_vector *batches, uint32_t id) {
    size_t end = PARTITION_POINT(batches->count, batches->items[at].first_source <= id);
    return end ? &batches->items[end - 1] : NULL;
}

/* Zero if it has none. Journals have numbers of their own. */
static uint32_t source_of(const struct extent *extent) {
    return extent->type == EXTENT_HOLE || extent->type == EXTENT_STAGED ? 0 : extent->source;
}

void batches_count_file(batch_vector *batches, const struct inode *file) {
    for (enum layer layer = LAYER_OWN; layer < LAYERS; layer++) {
        struct extent_list extents = layer_extents(file, layer);
        for (size_t i = 0; i < extents.count; i++) {
            struct batch *batch = batch_of_source(batches, source_of(&extents.items[i]));
            if (batch)
                batch->live += extents.items[i].length;
        }
    }
}

size_t batches_to_keep(const batch_vector *batches, uint64_t new_bytes) {
    size_t kept = batches->count;
    uint64_t live = 0;
    uint64_t dead = 0;
    for (size_t i = batches->count; i-- > 0;) {
        const struct batch *batch = &batches->items[i];
        bool is_outweighed = batch->live * OUTWEIGHING <= live + new_bytes;
        live += batch->live;
        dead += batch->size - batch->live;
        if ((is_outweighed && live <= MERGED_MAX) || dead > live + DEAD_ALLOWED)
            kept = i;
    }
    return kept;
}

bool file_reaches_source(const struct inode *file, uint32_t first_source) {
    for (enum layer layer = LAYER_OWN; layer < LAYERS; layer++) {
        struct extent_list extents = layer_extents(file, layer);
        for (size_t i = 0; i < extents.count; i++)
            if (source_of(&extents.items[i]) >= first_source)
                return true;
    }
    return false;
}
