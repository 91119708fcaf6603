/* Changes to one inode. */
#include "fs/catalog/acl.h"
#include "fs/catalog/change_steps.h"

static int check_range(const struct inode *file, uint64_t offset, uint64_t length) {
    if (!inode_is_file(file))
        return fail_plain(inode_is_directory(file) ? EISDIR : EINVAL);
    return offset <= INT64_MAX && length <= INT64_MAX - offset ? 0 : fail_plain(EFBIG);
}

static int prepare_attributes(struct changing *changing) {
    struct attributes given;
    int status = change_attributes(changing->change, &given);
    return status == 0 && changing->change->flags & SET_SIZE
               ? check_range(changing->inode, 0, given.size)
               : status;
}

static void finish_attributes(struct changing *changing) {
    struct attributes *attributes = &changing->inode->attributes;
    uint32_t chosen = changing->change->flags;
    struct attributes given = {0};
    change_attributes(changing->change, &given);
    stamp_changed(changing, changing->inode);
    struct pair acl = {.name = bytes_of(ACL_XATTR)};
    if (chosen & SET_MODE)
        attributes->mode = (attributes->mode & S_IFMT) | (given.mode & ALLPERMS);
    if (chosen & SET_MODE && pair_find(&changing->inode->parts[INODE_XATTRS], &acl))
        acl_follow_mode((uint8_t *)acl.value.data, acl.value.length, attributes->mode);
    if (chosen & SET_USER)
        attributes->user = given.user;
    if (chosen & SET_GROUP)
        attributes->group = given.group;
    if (chosen & SET_SIZE) {
        splice_resize(changing->inode, given.size, &changing->effects);
        stamp_modified(changing, changing->inode);
    }
    if (chosen & SET_ACCESS_TIME)
        attributes_set_time(attributes, TIME_ACCESS, attributes_time(&given, TIME_ACCESS));
    if (chosen & SET_MODIFY_TIME)
        attributes_set_time(attributes, TIME_MODIFY, attributes_time(&given, TIME_MODIFY));
}

static int prepare_write(struct changing *changing) {
    const struct change *change = changing->change;
    if (!change->data.length || change->data.length > WRITE_MAX)
        return fail_plain(EINVAL);
    return check_range(changing->inode, change->offset, change->data.length);
}

static void finish_write(struct changing *changing) {
    changing->staged.type = EXTENT_STAGED;
    changing->staged.offset = changing->change->offset;
    changing->staged.length = changing->change->data.length;
    splice_in(changing->inode, changing->staged, &changing->effects);
    stamp_modified(changing, changing->inode);
}

static int prepare_zero(struct changing *changing) {
    return check_range(changing->inode, changing->change->offset, changing->change->length);
}

static void finish_zero(struct changing *changing) {
    const struct change *change = changing->change;
    struct inode *file = changing->inode;
    uint64_t end = change->offset + change->length;
    uint64_t cleared_end = MIN(end, file->attributes.size);
    if (change->flags & ZERO_CLEARS && change->offset < cleared_end)
        splice_in(file,
                  (struct extent){.offset = change->offset, .length = cleared_end - change->offset},
                  &changing->effects);
    if (change->flags & ZERO_EXTENDS && end > file->attributes.size)
        splice_resize(file, end, &changing->effects);
    stamp_modified(changing, file);
}

static int check_xattr_fits(const struct changing *changing) {
    const struct change *change = changing->change;
    const struct buffer *xattrs = &changing->inode->parts[INODE_XATTRS];
    struct pair old = {.name = change->name};
    pair_find(xattrs, &old);
    bool fits = change->data.length <= XATTR_VALUE_MAX &&
                xattrs->length - old.value.length + change->data.length <= XATTRS_BYTES_MAX;
    return fits ? 0 : fail_plain(E2BIG);
}

static int prepare_set_xattr(struct changing *changing) {
    const struct change *change = changing->change;
    bool exists =
        pair_find(&changing->inode->parts[INODE_XATTRS], &(struct pair){.name = change->name});
    if (!change->name.length || memchr(change->name.data, 0, change->name.length))
        return fail_plain(EINVAL);
    if (change->flags & (exists ? XATTR_MUST_BE_NEW : XATTR_MUST_EXIST))
        return fail_plain(exists ? EEXIST : ENODATA);
    return check_xattr_fits(changing);
}

static int prepare_remove_xattr(struct changing *changing) {
    bool exists = pair_find(&changing->inode->parts[INODE_XATTRS],
                            &(struct pair){.name = changing->change->name});
    return exists ? 0 : fail_plain(ENODATA);
}

static void finish_remove_xattr(struct changing *changing) {
    pair_remove(&changing->inode->parts[INODE_XATTRS],
                (struct pair){.name = changing->change->name});
    stamp_changed(changing, changing->inode);
}

static void finish_set_xattr(struct changing *changing) {
    finish_remove_xattr(changing);
    pair_append(&changing->inode->parts[INODE_XATTRS],
                (struct pair){changing->change->name, changing->change->data});
}

static bool sets_access_acl(const struct change *change) {
    return bytes_equal(change->name, bytes_of(ACL_XATTR));
}

static bool mode_says_it_all(const struct change *change) {
    return sets_access_acl(change) && !acl_is_extended(change->data);
}

static int prepare_set_acl(struct changing *changing) {
    const struct change *change = changing->change;
    if (!is_acl_name(change->name) || !acl_is_valid(change->data))
        return fail_plain(EINVAL);
    if (S_ISLNK(changing->inode->attributes.mode))
        return fail_plain(EOPNOTSUPP);
    if (!sets_access_acl(change) && !inode_is_directory(changing->inode))
        return fail_plain(EACCES);
    return mode_says_it_all(change) ? 0 : check_xattr_fits(changing);
}

static void finish_set_acl(struct changing *changing) {
    const struct change *change = changing->change;
    uint32_t *mode = &changing->inode->attributes.mode;
    if (sets_access_acl(change))
        *mode = acl_to_mode(change->data, *mode);
    if (change->flags & ACL_CLEARS_SETGID)
        *mode &= ~(uint32_t)S_ISGID;
    if (mode_says_it_all(change))
        finish_remove_xattr(changing);
    else
        finish_set_xattr(changing);
}

const struct change_steps attributes_steps = {prepare_attributes, finish_attributes};
const struct change_steps write_steps = {prepare_write, finish_write};
const struct change_steps zero_steps = {prepare_zero, finish_zero};
const struct change_steps set_xattr_steps = {prepare_set_xattr, finish_set_xattr};
const struct change_steps remove_xattr_steps = {prepare_remove_xattr, finish_remove_xattr};
const struct change_steps set_acl_steps = {prepare_set_acl, finish_set_acl};
