/* Extended attributes, ACLs among them. Search folders have none. */
#include <linux/capability.h>
#include <sys/xattr.h>

#include "fs/catalog/acl.h"
#include "fs/mount/changes.h"

static int copy_xattrs(fuse_req_t request, fuse_ino_t number, struct buffer *xattrs) {
    if (is_virtual(number))
        return 0;
    struct lexfs_store *store = daemon_of(request)->store;
    const struct inode *inode;
    int status = catalog_get(store_lock_shared(store), number, &inode);
    if (status == 0 && inode->parts[INODE_XATTRS].length)
        buffer_append(xattrs, inode->parts[INODE_XATTRS].data, inode->parts[INODE_XATTRS].length);
    store_unlock(store);
    return status;
}

/* A size of zero asks how much room the answer needs. */
static void reply_sized(fuse_req_t request, int status, struct bytes answer, size_t size) {
    if (status < 0)
        reply_status(request, status);
    else if (size == 0)
        fuse_reply_xattr(request, answer.length);
    else if (size < answer.length)
        reply_status(request, -ERANGE);
    else
        fuse_reply_buf(request, (const char *)answer.data, answer.length);
}

static void get_xattr(fuse_req_t request, fuse_ino_t number, const char *name, size_t size) {
    AUTO_BUFFER struct buffer xattrs = {0};
    struct pair xattr = {.name = bytes_of(name)};
    /* After "not supported", ls -l stops asking about the other links. */
    bool is_link = is_virtual(number) && node_of(request, number)->kind == NODE_LINK;
    int status = is_link ? -EOPNOTSUPP : copy_xattrs(request, number, &xattrs);
    if (status == 0 && !pair_find(&xattrs, &xattr))
        status = -ENODATA;
    reply_sized(request, status, xattr.value, size);
}

static void list_xattrs(fuse_req_t request, fuse_ino_t number, size_t size) {
    AUTO_BUFFER struct buffer xattrs = {0};
    AUTO_BUFFER struct buffer names = {0};
    int status = copy_xattrs(request, number, &xattrs);
    struct pair xattr;
    for (size_t at = 0; pair_next(&xattrs, &at, &xattr);) {
        bool for_root = xattr.name.length >= 8 && memcmp(xattr.name.data, "trusted.", 8) == 0;
        if (for_root && fuse_req_ctx(request)->uid != 0)
            continue;
        buffer_append(&names, xattr.name.data, xattr.name.length);
        buffer_push(&names, 0);
    }
    reply_sized(request, status, buffer_bytes(&names), size);
}

/* An inode before a change to one of its lists. The kernel keeps it locked until the reply. */
struct acl_holder {
    struct attributes attributes;
    bool has_list;
};

static int find_holder(fuse_req_t request, fuse_ino_t number, const char *name,
                       struct acl_holder *holder) {
    if (is_virtual(number))
        return -EROFS;
    struct lexfs_store *store = daemon_of(request)->store;
    const struct inode *inode;
    int status = catalog_get(store_lock_shared(store), number, &inode);
    if (status == 0) {
        holder->attributes = inode->attributes;
        holder->has_list =
            pair_find(&inode->parts[INODE_XATTRS], &(struct pair){.name = bytes_of(name)});
    }
    store_unlock(store);
    return status;
}

/* The kernel's rule. It can send its own verdict, but libfuse 3.14 does not pass that on. */
static bool loses_setgid(fuse_req_t request, const struct attributes *attributes) {
    if (!(attributes->mode & S_ISGID))
        return false;
    struct lexfs_caller caller = caller_of(request, CAP_TO_MASK(CAP_FSETID));
    bool keeps = caller.privilege == PRIVILEGE_UNKNOWN || caller_is_privileged(&caller, attributes);
    vector_each (group, &caller.groups)
        keeps |= *group == attributes->group;
    caller_free(&caller);
    return !keeps;
}

/* The kernel drops the mode that it has cached, but a stat that is under way could bring the old
 * one back for good. A notice makes it discard such answers. */
static void submit_acl(fuse_req_t request, struct change change) {
    if (!submit_change(request, change, NULL))
        return;
    expire_attributes(daemon_of(request), change.inode);
    reply_status(request, 0);
}

static void set_acl(fuse_req_t request, fuse_ino_t number, const char *name, struct bytes acl) {
    struct acl_holder holder = {0};
    int status = find_holder(request, number, name, &holder);
    if (status < 0) {
        reply_status(request, status);
        return;
    }
    bool is_access = strcmp(name, ACL_XATTR) == 0;
    bool clears_setgid = is_access && loses_setgid(request, &holder.attributes);
    submit_acl(request, (struct change){.type = CHANGE_SET_ACL,
                                        .flags = clears_setgid ? ACL_CLEARS_SETGID : 0,
                                        .inode = number,
                                        .name = bytes_of(name),
                                        .data = acl});
}

static void set_xattr(fuse_req_t request, fuse_ino_t number, const char *name, const char *value,
                      size_t size, int flags) {
    struct bytes data = {(const uint8_t *)value, size};
    uint32_t ours = (flags & XATTR_CREATE ? XATTR_MUST_BE_NEW : 0U) |
                    (flags & XATTR_REPLACE ? XATTR_MUST_EXIST : 0U);
    if (is_acl_name(bytes_of(name)))
        set_acl(request, number, name, data);
    else if (strncmp(name, "system.", strlen("system.")) == 0)
        reply_status(request, -EOPNOTSUPP);
    else
        submit_and_reply(request, (struct change){.type = CHANGE_SET_XATTR,
                                                  .flags = ours,
                                                  .inode = number,
                                                  .name = bytes_of(name),
                                                  .data = data});
}

static void remove_xattr(fuse_req_t request, fuse_ino_t number, const char *name) {
    struct acl_holder holder = {0};
    /* As on ext4, removing a list that is not there is no error. */
    if (is_acl_name(bytes_of(name)) && find_holder(request, number, name, &holder) == 0 &&
        !holder.has_list)
        reply_status(request, 0);
    else
        submit_and_reply(
            request,
            (struct change){.type = CHANGE_REMOVE_XATTR, .inode = number, .name = bytes_of(name)});
}

void add_xattr_operations(struct fuse_lowlevel_ops *operations) {
    operations->getxattr = get_xattr;
    operations->listxattr = list_xattrs;
    operations->setxattr = set_xattr;
    operations->removexattr = remove_xattr;
}
