/* Where a file has data, as lseek and st_blocks tell it. Programs that copy believe both. */
#include <fcntl.h>

#include "fs/mount/daemon.h"

#define NOWHERE UINT64_MAX

static bool could_be_mapped(const struct fuse_file_info *file) {
    return (file->flags & O_ACCMODE) == O_RDWR;
}

/* The first offset from `offset` that is stored as a hole, or as data. */
static uint64_t next_stored(const struct inode *inode, uint64_t offset, bool as_hole) {
    struct extent_list extents = inode_extents(inode);
    for (size_t i = extent_at(extents, offset);
         offset < inode->attributes.size && i < extents.count; i++)
        if ((extents.items[i].type == EXTENT_HOLE) == as_hole)
            return MAX(offset, extents.items[i].offset);
    return NOWHERE;
}

static uint64_t next_data(const struct inode *inode, const struct cached_ranges *cached,
                          uint64_t offset) {
    uint64_t stored = next_stored(inode, offset, false);
    vector_each (range, cached)
        if (range->to > offset)
            return MIN(stored, MAX(range->from, offset));
    return stored;
}

static uint64_t next_hole(const struct inode *inode, const struct cached_ranges *cached,
                          uint64_t offset) {
    uint64_t hole = next_stored(inode, offset, true);
    vector_each (range, cached)
        if (range->from <= hole && hole < range->to)
            hole = next_stored(inode, range->to, true);
    return hole;
}

static off_t find_region(const struct inode *inode, const struct cached_ranges *cached,
                         uint64_t offset, int whence) {
    uint64_t size = inode->attributes.size;
    if (offset >= size)
        return -ENXIO;
    uint64_t found = (whence == SEEK_HOLE ? next_hole : next_data)(inode, cached, offset);
    if (found < size)
        return (off_t)found;
    return whence == SEEK_HOLE ? (off_t)size : -ENXIO;
}

static void seek(fuse_req_t request, fuse_ino_t number, off_t offset, int whence,
                 UNUSED struct fuse_file_info *file) {
    struct daemon *daemon = daemon_of(request);
    if (is_virtual(number)) {
        reply_status(request, -EINVAL);
        return;
    }
    /* In this order, a page that is written back meanwhile shows in one or the other. */
    struct cached_ranges cached;
    mappable_ranges(&daemon->mappable, number, &cached);
    const struct inode *inode;
    off_t found = catalog_get(store_lock_shared(daemon->store), number, &inode);
    if (found == 0)
        found = find_region(inode, &cached, (uint64_t)offset, whence);
    store_unlock(daemon->store);
    if (found < 0)
        reply_status(request, (int)found);
    else
        fuse_reply_lseek(request, found);
}

void holes_correct_blocks(struct daemon *daemon, struct stat *info) {
    uint64_t size = (uint64_t)info->st_size;
    if (!S_ISREG(info->st_mode) || (uint64_t)info->st_blocks >= howmany(size, S_BLKSIZE))
        return;
    struct cached_ranges cached;
    mappable_ranges(&daemon->mappable, info->st_ino, &cached);
    uint64_t bytes = 0;
    vector_each (range, &cached)
        bytes += MIN(range->to, size) - MIN(range->from, size);
    info->st_blocks = MAX(info->st_blocks, (blkcnt_t)howmany(bytes, S_BLKSIZE));
}

void holes_note_open(struct daemon *daemon, fuse_ino_t number, struct fuse_file_info *file) {
    if (!could_be_mapped(file))
        return;
    mappable_add_handle(&daemon->mappable, number);
    const struct inode *inode;
    bool is_solid = catalog_get(store_lock_shared(daemon->store), number, &inode) == 0 &&
                    next_stored(inode, 0, true) == NOWHERE;
    uint64_t size = is_solid ? inode->attributes.size : 0;
    store_unlock(daemon->store);
    /* What the kernel cached earlier is not known: either all of it counts, or all is dropped. */
    mappable_note_cached(&daemon->mappable, number, (struct byte_range){.to = size});
    file->keep_cache = is_solid;
}

void holes_note_close(struct daemon *daemon, fuse_ino_t number, const struct fuse_file_info *file) {
    if (!could_be_mapped(file))
        return;
    mappable_drop_handle(&daemon->mappable, number);
    expire_attributes(daemon, number);
}

void holes_note_read(struct daemon *daemon, fuse_ino_t number, struct byte_range range) {
    if (mappable_note_cached(&daemon->mappable, number, range))
        expire_attributes(daemon, number);
}

void add_hole_operations(struct fuse_lowlevel_ops *operations) {
    operations->lseek = seek;
}
