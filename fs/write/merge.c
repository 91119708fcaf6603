#include "fs/write/merge.h"

#include "fs/catalog/splice.h"

static void append_range(extent_vector *out, struct extent_list extents, uint64_t from,
                         uint64_t to) {
    for (size_t i = extent_at(extents, from);
         from < to && i < extents.count && extents.items[i].offset < to; i++)
        vector_push(out, extent_slice(&extents.items[i], from, to));
}

/* A byte never moves within a file, so all that is neither new nor a hole is still what it was.
 * A hole may be either; taking it as new only costs a second look. */
static extent_vector overlay_later_changes(struct extent_list current, struct extent_list encoded,
                                           uint32_t new_journal) {
    extent_vector merged = {0};
    uint64_t old_from = 0;
    for (size_t i = 0; i < current.count; i++) {
        struct extent extent = current.items[i];
        if (extent.type != EXTENT_HOLE &&
            (extent.type != EXTENT_STAGED || extent.source != new_journal))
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

void merge_reencoded(struct inode *file, const struct inode *before,
                     const struct reencoded_file *reencoded, uint32_t new_journal) {
    struct extent_list encoded = {reencoded->extents.items, reencoded->extents.count};
    inode_set_form(file, reencoded->form);
    inode_set_second(file, second_texts_copy(reencoded->second));
    if (bytes_equal(buffer_bytes(&file->parts[INODE_DATA]),
                    buffer_bytes(&before->parts[INODE_DATA]))) {
        inode_set_extents(file, encoded);
        file->attributes.is_unsettled =
            (reencoded->is_damaged || reencoded->is_unread) && before->attributes.is_unsettled;
        return;
    }
    extent_vector merged = overlay_later_changes(inode_extents(file), encoded, new_journal);
    inode_set_extents(file, (struct extent_list){merged.items, merged.count});
    vector_free(&merged);
}
