#include "fs/catalog/overlay.h"

#include "fs/catalog/second_texts.h"
#include "fs/catalog/splice.h"

/* No source changes what it holds, so a slice of an old extent has the old bytes. */
static bool is_slice_of(const struct extent *extent, const struct extent *old) {
    if (extent->type != old->type || extent->offset < old->offset ||
        extent_end(extent) > extent_end(old))
        return false;
    struct extent slice = extent_slice(old, extent->offset, extent_end(extent));
    return extent->source == slice.source && extent->position == slice.position &&
           extent->skip == slice.skip;
}

static void append_range(extent_vector *out, struct extent_list extents, uint64_t from,
                         uint64_t to) {
    for (size_t i = extent_at(extents, from);
         from < to && i < extents.count && extents.items[i].offset < to; i++)
        vector_push(out, extent_slice(&extents.items[i], from, to));
}

/* A byte never moves within a file, so whatever is not new is found at its offset in `encoded`. */
static extent_vector overlay_extents(struct extent_list current, struct extent_list before,
                                     struct extent_list encoded) {
    extent_vector merged = {0};
    uint64_t old_from = 0;
    for (size_t i = 0, old = 0; i < current.count; i++) {
        struct extent extent = current.items[i];
        while (old < before.count && extent_end(&before.items[old]) <= extent.offset)
            old++;
        if (old < before.count && is_slice_of(&extent, &before.items[old]))
            continue;
        append_range(&merged, encoded, old_from, extent.offset);
        extent.loose = LOOSE_START | LOOSE_END;
        vector_push(&merged, extent);
        old_from = extent_end(&extent);
    }
    append_range(&merged, encoded, old_from,
                 current.count ? extent_end(&current.items[current.count - 1]) : 0);
    return merged;
}

struct inode *overlay_changes(const struct inode *file, const struct inode *before,
                              const struct inode *encoded) {
    struct inode rest = inode_without_contents(file);
    struct inode *result = inode_copy(&rest);
    inode_set_form(result, inode_form(encoded));
    inode_set_second(result, second_texts_copy(encoded->second));
    if (bytes_equal(buffer_bytes(&file->parts[INODE_DATA]),
                    buffer_bytes(&before->parts[INODE_DATA]))) {
        inode_set_extents(result, inode_extents(encoded));
        result->attributes.is_unsettled = encoded->attributes.is_unsettled;
        return result;
    }
    extent_vector merged =
        overlay_extents(inode_extents(file), inode_extents(before), inode_extents(encoded));
    inode_set_extents(result, (struct extent_list){merged.items, merged.count});
    vector_free(&merged);
    return result;
}
