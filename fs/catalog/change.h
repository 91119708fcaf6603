/* Every way in which a catalog can change. A mount and the replay of a journal both come through
 * here, so they cannot disagree.
 *
 * A change is first prepared, which may fail but changes nothing that can be seen, and then
 * finished, which cannot fail. The journal is written in between. */
#pragma once

#include "fs/catalog/catalog.h"
#include "fs/catalog/splice.h"

/* Stored in journals, so a type never changes its meaning. */
enum change_type {
    CHANGE_CREATE,       /* `name` in `inode`; the data is attributes, then a link's target */
    CHANGE_LINK,         /* `name` in `inode`, for `other` */
    CHANGE_UNLINK,       /* `name` in `inode` */
    CHANGE_RENAME,       /* `name` in `inode` to `other_name` in `other` */
    CHANGE_ATTRIBUTES,   /* of `inode`: those in the data that the flags choose */
    CHANGE_WRITE,        /* the data, at `offset` in `inode` */
    CHANGE_ZERO,         /* `length` bytes at `offset` in `inode` */
    CHANGE_SET_XATTR,    /* `name` of `inode`, to the data */
    CHANGE_REMOVE_XATTR, /* `name` of `inode` */
    CHANGE_SET_ACL,      /* the list `name` of `inode`, to the data; an access list sets the mode */
    CHANGE_CREATE_HEIR,  /* as CHANGE_CREATE, and it inherits the default list of `inode` */
    CHANGE_TYPES,
};

enum { UNLINK_DIRECTORY = 1 };
enum { RENAME_KEEPS_TARGET = 1, RENAME_SWAPS = 2 };
enum { XATTR_MUST_BE_NEW = 1, XATTR_MUST_EXIST = 2 };
enum { ACL_CLEARS_SETGID = 1 };
enum { ZERO_CLEARS = 1, ZERO_EXTENDS = 2 };
enum {
    SET_MODE = 1,
    SET_USER = 2,
    SET_GROUP = 4,
    SET_SIZE = 8,
    SET_ACCESS_TIME = 16,
    SET_MODIFY_TIME = 32
};

enum { LINKS_MAX = 65000, XATTRS_BYTES_MAX = 1 << 20, WRITE_MAX = 4 << 20 };

struct change {
    enum change_type type;
    uint32_t flags;
    uint64_t inode, other;
    struct bytes name, other_name, data;
    uint64_t offset, length;
    struct timespec time;
};

/* A change under way. */
struct changing {
    struct catalog *catalog;
    const struct change *change;
    struct inode *inode, *other;
    struct inode *child, *victim; /* what `name` and `other_name` lead to */
    struct extent staged;         /* before finishing a write: where the journal put the data */
    struct inode *outcome;        /* afterwards: the inode that was made, named or changed */
    struct edit_effects effects;  /* afterwards */
};

/* The caller must have the catalog to itself, and keep `change`, from here until it has finished.
 * A prepared change may also be dropped: `changing` owns nothing. */
int change_prepare(struct catalog *catalog, const struct change *change, struct changing *changing);
void change_finish(struct changing *changing);

/* True if a change may be needed to free space or end access, and so must work on a full disk. */
bool change_may_free_space(const struct change *change);

/* True if a change adds, removes or renames an entry of a directory. */
bool change_affects_entries(const struct change *change);
