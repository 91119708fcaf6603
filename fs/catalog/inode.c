#include "fs/catalog/inode.h"

#include <limits.h>

#include "codec/base/bits.h"
#include "codec/text/cut.h"
#include "fs/catalog/directory.h"
#include "fs/catalog/second_texts.h"
#include "index/segment/segment.h"

enum { PAIR_HEAD = 5, PREFERRED_IO = 128 * 1024, DIRECTORY_SIZE = 4096 };

/* The count lies outside the inode, so that one thread may copy that while another shares it. */
struct counted_inode {
    struct inode inode;
    refcount references;
};

static refcount *references_to(struct inode *inode) {
    return &((struct counted_inode *)inode)->references;
}

struct inode *inode_new(struct attributes attributes) {
    struct counted_inode *counted = xcalloc(1, sizeof *counted);
    counted->inode.attributes = attributes;
    return &counted->inode;
}

struct inode *inode_copy(const struct inode *inode) {
    struct inode *copy = inode_new(inode->attributes);
    for (int part = 0; part < INODE_PARTS; part++)
        if (inode->parts[part].length)
            buffer_append(&copy->parts[part], inode->parts[part].data, inode->parts[part].length);
    copy->second = second_texts_copy(inode->second);
    return copy;
}

struct inode inode_without_contents(const struct inode *inode) {
    struct inode rest = {.attributes = inode->attributes};
    rest.parts[INODE_LINKS] = inode->parts[INODE_LINKS];
    rest.parts[INODE_XATTRS] = inode->parts[INODE_XATTRS];
    return rest;
}

struct inode *inode_share(struct inode *inode) {
    if (inode)
        refcount_add(references_to(inode));
    return inode;
}

void inode_release(struct inode *inode) {
    if (!inode || !refcount_drop(references_to(inode)))
        return;
    for (int part = 0; part < INODE_PARTS; part++)
        buffer_free(&inode->parts[part]);
    second_texts_free(inode->second);
    free(inode);
}

bool inode_is_shared(struct inode *inode) {
    return refcount_is_shared(references_to(inode));
}

void inode_set_extents(struct inode *inode, struct extent_list extents) {
    inode->parts[INODE_DATA].length = 0;
    buffer_append(&inode->parts[INODE_DATA], extents.items, extents.count * sizeof *extents.items);
    inode->attributes.size = extents.count ? extent_end(&extents.items[extents.count - 1]) : 0;
}

bool pair_next(const struct buffer *pairs, size_t *at, struct pair *pair) {
    if (pairs->length - *at < PAIR_HEAD)
        return false;
    const uint8_t *head = pairs->data + *at;
    size_t length = (size_t)PAIR_HEAD + head[0] + load32(head + 1);
    if (length > pairs->length - *at)
        return false;
    *pair =
        (struct pair){{head + PAIR_HEAD, head[0]}, {head + PAIR_HEAD + head[0], load32(head + 1)}};
    *at += length;
    return true;
}

void pair_append(struct buffer *pairs, struct pair pair) {
    uint32_t value_length = (uint32_t)pair.value.length;
    buffer_reserve(pairs, PAIR_HEAD + pair.name.length + pair.value.length);
    buffer_push(pairs, (uint8_t)pair.name.length);
    buffer_append(pairs, &value_length, sizeof value_length);
    buffer_append(pairs, pair.name.data, pair.name.length);
    buffer_append(pairs, pair.value.data, pair.value.length);
}

bool pair_find(const struct buffer *pairs, struct pair *pair) {
    struct pair found;
    for (size_t at = 0; pair_next(pairs, &at, &found);) {
        if (bytes_equal(found.name, pair->name) &&
            (!pair->value.data || bytes_equal(found.value, pair->value))) {
            *pair = found;
            return true;
        }
    }
    return false;
}

bool pair_remove(struct buffer *pairs, struct pair pair) {
    if (!pair_find(pairs, &pair))
        return false;
    size_t start = (size_t)(pair.name.data - pairs->data) - PAIR_HEAD;
    size_t length = PAIR_HEAD + pair.name.length + pair.value.length;
    pairs->length -= length;
    memmove(pairs->data + start, pairs->data + start + length, pairs->length - start);
    return true;
}

uint64_t link_directory(struct pair link) {
    return load64(link.value.data);
}

uint64_t inode_parent(const struct inode *directory) {
    struct pair link;
    size_t at = 0;
    return pair_next(&directory->parts[INODE_LINKS], &at, &link) ? link_directory(link)
                                                                 : directory->attributes.number;
}

static bool extent_is_well_formed(const struct extent *extent) {
    if (extent->type >= EXTENT_TYPES || !extent->length ||
        extent->length > (uint64_t)INT64_MAX - extent->offset)
        return false;
    if (extent->type == EXTENT_STAGED)
        return extent->loose && !extent->skip && !extent->stored;
    return extent->type == EXTENT_HOLE ||
           (extent->source && extent->stored && extent->skip + extent->length <= PIECE_LIMIT &&
            extent->position <= SEGMENT_LIMIT &&
            extent->stored <= SEGMENT_LIMIT - extent->position);
}

bool inode_extents_are_well_formed(const struct inode *inode) {
    struct extent_list extents = inode_extents(inode);
    uint64_t offset = 0;
    for (size_t i = 0; i < extents.count; offset += extents.items[i++].length)
        if (extents.items[i].offset != offset || !extent_is_well_formed(&extents.items[i]) ||
            ((extents.items[i].loose || extents.items[i].skip) && !inode->attributes.is_unsettled))
            return false;
    return offset == inode->attributes.size && inode->attributes.content <= CONTENT_BINARY &&
           extents.count * sizeof(struct extent) == inode->parts[INODE_DATA].length;
}

static bool pairs_are_well_formed(const struct inode *inode, enum inode_part part) {
    struct pair pair;
    size_t at = 0;
    size_t count = 0;
    for (; pair_next(&inode->parts[part], &at, &pair); count++) {
        bool sound = part == INODE_LINKS
                         ? name_is_valid(pair.name) && pair.value.length == sizeof(uint64_t)
                         : pair.name.length && !memchr(pair.name.data, 0, pair.name.length) &&
                               pair.value.length <= XATTR_VALUE_MAX;
        if (!sound)
            return false;
    }
    size_t names_allowed = inode->attributes.number != ROOT_INODE;
    if (part == INODE_LINKS && inode_is_directory(inode) && count > names_allowed)
        return false;
    return at == inode->parts[part].length;
}

bool inode_names_are_well_formed(const struct inode *inode) {
    return pairs_are_well_formed(inode, INODE_LINKS) &&
           pairs_are_well_formed(inode, INODE_XATTRS) &&
           (inode->attributes.number != ROOT_INODE || inode_is_directory(inode));
}

bool inode_is_well_formed(const struct inode *inode) {
    const struct buffer *data = &inode->parts[INODE_DATA];
    for (int which = 0; which < TIMES; which++)
        if (inode->attributes.nanoseconds[which] >= NANOSECONDS)
            return false;
    if (!inode_names_are_well_formed(inode) || (inode->second && !inode_is_file(inode)))
        return false;
    switch (inode->attributes.mode & S_IFMT) {
    case S_IFREG:
        return inode_extents_are_well_formed(inode);
    case S_IFDIR:
        return directory_is_well_formed(inode);
    case S_IFLNK:
        return data->length && data->length < PATH_MAX && !memchr(data->data, 0, data->length);
    case S_IFCHR:
    case S_IFBLK:
    case S_IFIFO:
    case S_IFSOCK:
        return true;
    default:
        return false;
    }
}

/* Space is reported as the text would take it, holes apart, so that du and tar --sparse agree
 * with the original tree. */
void inode_stat(const struct inode *inode, struct stat *info) {
    const struct attributes *attributes = &inode->attributes;
    uint64_t size = inode_is_directory(inode) ? DIRECTORY_SIZE : attributes->size;
    uint64_t filled = inode_is_directory(inode) ? size : 0;
    struct extent_list extents = inode_extents(inode);
    for (size_t i = 0; i < extents.count; i++)
        filled += extents.items[i].type == EXTENT_HOLE ? 0 : extents.items[i].length;
    *info = (struct stat){
        .st_ino = attributes->number,
        .st_mode = attributes->mode,
        .st_nlink = attributes->links,
        .st_uid = attributes->user,
        .st_gid = attributes->group,
        .st_rdev = attributes->device,
        .st_size = (off_t)size,
        .st_blksize = PREFERRED_IO,
        .st_blocks = (blkcnt_t)howmany(filled, 512),
        .st_atim = attributes_time(attributes, TIME_ACCESS),
        .st_mtim = attributes_time(attributes, TIME_MODIFY),
        .st_ctim = attributes_time(attributes, TIME_CHANGE),
    };
}

struct attributes attributes_from_stat(const struct stat *info) {
    struct attributes attributes = {.mode = info->st_mode,
                                    .user = info->st_uid,
                                    .group = info->st_gid,
                                    .device = info->st_rdev};
    attributes_set_time(&attributes, TIME_ACCESS, info->st_atim);
    attributes_set_time(&attributes, TIME_MODIFY, info->st_mtim);
    attributes_set_time(&attributes, TIME_CHANGE, info->st_ctim);
    return attributes;
}
