/* An inode: attributes and four byte strings. */
#pragma once

#include <sys/stat.h>

#include "codec/text/form.h"
#include "index/segment/extent.h"

enum { ROOT_INODE = 1, ENTRY_NAME_MAX = 255, XATTR_VALUE_MAX = 65536, NANOSECONDS = 1000000000 };
enum { TIME_ACCESS, TIME_MODIFY, TIME_CHANGE, TIMES };

struct attributes {
    uint64_t number; /* never reused */
    uint64_t size;
    uint64_t device;
    int64_t seconds[TIMES];
    uint32_t nanoseconds[TIMES];
    uint32_t mode, user, group, links;
    uint8_t content;           /* an enum content */
    uint8_t is_unsettled;      /* its bytes have changed since they were encoded */
    uint8_t encoding, escapes; /* the rest of its struct text_form */
};
_Static_assert(sizeof(struct attributes) == 80, "stored layout");

/* A directory's entries are sorted by name. */
struct directory_entry {
    uint64_t inode;
    uint32_t name_offset;
    uint8_t name_length;
    uint8_t type; /* the mode's file type, shifted down */
    uint8_t unused[2];
};
_Static_assert(sizeof(struct directory_entry) == 16, "stored layout");

enum { TYPE_SHIFT = 12 };

enum inode_part {
    INODE_DATA,   /* extents, directory entries or a link's target */
    INODE_NAMES,  /* of the directory entries */
    INODE_LINKS,  /* pairs: the inode's own names, each with its directory's number */
    INODE_XATTRS, /* pairs: names and values */
    INODE_PARTS,
};

struct inode {
    struct attributes attributes;
    struct buffer parts[INODE_PARTS];
    struct second_texts *second; /* NULL unless something was read inside it */
};

struct inode *inode_new(struct attributes attributes);
struct inode *inode_copy(const struct inode *inode);

/* Only the attributes, links and extended attributes. It borrows the inode's memory. */
struct inode inode_without_contents(const struct inode *inode);

/* These are for an inode from inode_new or inode_copy, which must not change while it is shared.
 * The first two take NULL. */
struct inode *inode_share(struct inode *inode);
void inode_release(struct inode *inode);
bool inode_is_shared(struct inode *inode);

/* The first checks everything that the accessors below rely on, and the others a part of that. */
bool inode_is_well_formed(const struct inode *inode);
bool inode_names_are_well_formed(const struct inode *inode);
bool inode_extents_are_well_formed(const struct inode *inode);

void inode_stat(const struct inode *inode, struct stat *info);

/* Takes the mode, owners, device and times. */
struct attributes attributes_from_stat(const struct stat *info);

static inline struct timespec attributes_time(const struct attributes *attributes, int which) {
    return (struct timespec){attributes->seconds[which], attributes->nanoseconds[which]};
}

static inline void attributes_set_time(struct attributes *attributes, int which,
                                       struct timespec time) {
    attributes->seconds[which] = time.tv_sec;
    attributes->nanoseconds[which] = (uint32_t)time.tv_nsec;
}

static inline struct text_form inode_form(const struct inode *file) {
    const struct attributes *attributes = &file->attributes;
    return (struct text_form){.content = attributes->content,
                              .encoding = attributes->encoding,
                              .escapes = attributes->escapes};
}

static inline void inode_set_form(struct inode *file, struct text_form form) {
    file->attributes.content = form.content;
    file->attributes.encoding = form.encoding;
    file->attributes.escapes = form.escapes;
}

static inline bool inode_is_file(const struct inode *inode) {
    return S_ISREG(inode->attributes.mode);
}

static inline bool inode_is_directory(const struct inode *inode) {
    return S_ISDIR(inode->attributes.mode);
}

/* True if upkeep has yet to encode it, or to drop it. */
static inline bool inode_is_pending(const struct inode *inode) {
    return inode->attributes.is_unsettled || !inode->attributes.links;
}

/* None for anything but a regular file. */
static inline struct extent_list inode_extents(const struct inode *inode) {
    const struct buffer *data = &inode->parts[INODE_DATA];
    return (struct extent_list){(const void *)data->data,
                                inode_is_file(inode) ? data->length / sizeof(struct extent) : 0};
}

void inode_set_extents(struct inode *inode, struct extent_list extents);

/* A name of up to 255 bytes with a value; stored as a 1-byte and a 4-byte length, then both. */
struct pair {
    struct bytes name, value;
};

/* Reads the pair at `*at` and moves past it. Start at zero. */
bool pair_next(const struct buffer *pairs, size_t *at, struct pair *pair);
void pair_append(struct buffer *pairs, struct pair pair);

/* These take the first pair with the name and, unless its data is NULL, the value. */
bool pair_find(const struct buffer *pairs, struct pair *pair);
bool pair_remove(struct buffer *pairs, struct pair pair);

/* The directory of a pair from INODE_LINKS. */
uint64_t link_directory(struct pair link);

/* A directory's parent; the root, and a removed directory, are their own. */
uint64_t inode_parent(const struct inode *directory);
