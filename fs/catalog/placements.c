#include "fs/catalog/placements.h"

#include "fs/catalog/second_texts.h"

struct placement_list placements_in(struct placement_list all, uint32_t source) {
    size_t first = PARTITION_POINT(all.count, all.items[at].source < source);
    size_t end = PARTITION_POINT(all.count, all.items[at].source <= source);
    return end > first ? (struct placement_list){all.items + first, end - first}
                       : (struct placement_list){0};
}

static void place_layer(placement_vector *placements, const struct inode *file, enum layer layer) {
    struct extent_list extents = layer_extents(file, layer);
    for (uint32_t i = 0; i < extents.count; i++) {
        const struct extent *extent = &extents.items[i];
        uint32_t start = (uint32_t)extent->position;
        if (extent->type != EXTENT_HOLE && extent->type != EXTENT_STAGED)
            vector_push(placements,
                        (struct placement){.source = extent->source,
                                           .start = start,
                                           .end = start + extent->stored,
                                           .extent = i & PLACED_EXTENTS_MAX,
                                           .layer = layer & 7,
                                           .document = (uint32_t)file->attributes.number,
                                           .hash = extent->hash});
    }
}

void placements_add(placement_vector *placements, const struct inode *file, enum layer first) {
    for (enum layer layer = first; layer < LAYERS; layer++)
        place_layer(placements, file, layer);
}

int placement_compare(const void *left, const void *right) {
    const struct placement *a = left;
    const struct placement *b = right;
    if (a->source != b->source)
        return COMPARE(a->source, b->source);
    if (a->start != b->start)
        return COMPARE(a->start, b->start);
    if (a->document != b->document)
        return COMPARE(a->document, b->document);
    return a->layer != b->layer ? COMPARE(a->layer, b->layer) : COMPARE(a->extent, b->extent);
}

/* One large file gives placements that are in order already, but for a few. */
void placements_sort(placement_vector *placements) {
    struct placement *items = placements->items;
    placement_vector strays = {0};
    size_t kept = 0;
    for (size_t i = 0; i < placements->count; i++) {
        bool fits =
            (!kept || placement_compare(&items[kept - 1], &items[i]) <= 0) &&
            (i + 1 == placements->count || placement_compare(&items[i], &items[i + 1]) <= 0);
        if (fits)
            items[kept++] = items[i];
        else
            vector_push(&strays, items[i]);
    }
    vector_sort(&strays, placement_compare);
    for (size_t end = placements->count; strays.count;) {
        bool takes_kept = kept && placement_compare(&items[kept - 1], vector_last(&strays)) > 0;
        items[--end] = takes_kept ? items[--kept] : strays.items[--strays.count];
    }
    vector_free(&strays);
}
