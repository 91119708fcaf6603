#include "fs/catalog/first_group.h"

#include "codec/base/compress.h"

enum { STORED_EXTENT = offsetof(struct extent, hash) };
_Static_assert(STORED_EXTENT == 48 && sizeof(struct attributes) == 80, "stored layout");

static bool widen_extents(struct buffer *part, struct group_memory *memory) {
    size_t count = part->length / STORED_EXTENT;
    struct extent *extents = group_allocate(memory, count * sizeof *extents);
    for (size_t i = 0; i < count; i++)
        memcpy(&extents[i], part->data + i * STORED_EXTENT, STORED_EXTENT);
    bool is_whole = count * STORED_EXTENT == part->length;
    *part = (struct buffer){.data = (uint8_t *)extents, .length = count * sizeof *extents};
    return is_whole;
}

/* Returns the length of the stored inode, or zero if it is cut off. */
static size_t parse_inode(uint8_t *stored, size_t length, struct inode *inode) {
    uint32_t lengths[INODE_PARTS];
    size_t at = sizeof inode->attributes + sizeof lengths;
    if (length < at)
        return 0;
    memcpy(&inode->attributes, stored, sizeof inode->attributes);
    memcpy(lengths, stored + sizeof inode->attributes, sizeof lengths);
    for (int part = 0; part < INODE_PARTS; part++) {
        if (round_up(lengths[part], 8) > length - at)
            return 0;
        inode->parts[part] = (struct buffer){.data = stored + at, .length = lengths[part]};
        at += round_up(lengths[part], 8);
    }
    return at;
}

const struct group *first_group_read(struct bytes frame, uint64_t first,
                                     struct group_memory *memory) {
    size_t size = decompressed_size(frame);
    if (size == SIZE_MAX)
        return NULL;
    struct group *group = group_allocate(memory, sizeof *group + size);
    uint8_t *stored = (uint8_t *)(group + 1);
    if (decompress(frame, stored, size) != (ssize_t)size)
        return NULL;
    for (size_t at = 0, used; at < size; at += used) {
        struct inode inode = {0};
        used = parse_inode(stored + at, size - at, &inode);
        if (!used || inode.attributes.number - first >= GROUP_INODES ||
            (inode_is_file(&inode) && !widen_extents(&inode.parts[INODE_DATA], memory)) ||
            !inode_is_well_formed(&inode))
            return NULL;
        group->inodes[inode.attributes.number - first] = inode;
    }
    return group;
}
