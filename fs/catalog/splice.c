#include "fs/catalog/splice.h"

#include <assert.h>

struct extent extent_slice(const struct extent *extent, uint64_t from, uint64_t to) {
    struct extent slice = *extent;
    slice.offset = MAX(from, extent->offset);
    slice.length = MIN(to, extent_end(extent)) - slice.offset;
    uint64_t dropped = slice.offset - extent->offset;
    if (extent->type == EXTENT_STAGED)
        slice.position += dropped;
    else if (extent->type != EXTENT_HOLE)
        slice.skip += (uint32_t)dropped;
    if (dropped)
        slice.loose |= LOOSE_START;
    if (to < extent_end(extent)) {
        slice.loose |= LOOSE_END;
        slice.ends_line = false;
    }
    return slice;
}

/* A loose extent was counted when it was staged or cut. */
static void count_effect(const struct extent *extent, uint64_t from, uint64_t to,
                         struct edit_effects *effects) {
    if (extent->type == EXTENT_HOLE || extent->loose)
        return;
    if (extent->offset < from || extent_end(extent) > to)
        effects->to_reencode += extent->length;
    else
        effects->freed += extent->length;
}

/* Replaces all that lies in [from, to) by `fresh`, if it is given. */
static void replace(struct inode *file, uint64_t from, uint64_t to, const struct extent *fresh,
                    struct edit_effects *effects) {
    struct extent_list old = inode_extents(file);
    size_t first = extent_at(old, from);
    size_t end = first;
    for (; end < old.count && old.items[end].offset < to; end++)
        count_effect(&old.items[end], from, to, effects);

    struct extent pieces[3];
    size_t count = 0;
    if (first < end && old.items[first].offset < from)
        pieces[count++] = extent_slice(&old.items[first], 0, from);
    if (fresh)
        pieces[count++] = *fresh;
    if (first < end && extent_end(&old.items[end - 1]) > to)
        pieces[count++] = extent_slice(&old.items[end - 1], to, UINT64_MAX);

    struct buffer *data = &file->parts[INODE_DATA];
    buffer_reserve(data, sizeof pieces);
    struct extent *extents = (void *)data->data;
    memmove(extents + first + count, extents + end, (old.count - end) * sizeof *extents);
    memcpy(extents + first, pieces, count * sizeof *extents);
    count += old.count - (end - first);
    data->length = count * sizeof *extents;
    file->attributes.size = count ? extent_end(&extents[count - 1]) : 0;
    file->attributes.is_unsettled = true;
}

void splice_resize(struct inode *file, uint64_t size, struct edit_effects *effects) {
    uint64_t old = file->attributes.size;
    if (size < old)
        replace(file, size, UINT64_MAX, NULL, effects);
    else if (size > old)
        replace(
            file, old, size,
            &(struct extent){.offset = old, .length = size - old, .loose = LOOSE_START | LOOSE_END},
            effects);
}

void splice_in(struct inode *file, struct extent fresh, struct edit_effects *effects) {
    assert(fresh.type == EXTENT_STAGED || fresh.type == EXTENT_HOLE);
    if (fresh.offset > file->attributes.size)
        splice_resize(file, fresh.offset, effects);
    fresh.loose = LOOSE_START | LOOSE_END;
    replace(file, fresh.offset, extent_end(&fresh), &fresh, effects);
}
