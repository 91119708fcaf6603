#include "fs/catalog/acl.h"

#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>

#define FIRST_ENTRY sizeof(struct posix_acl_xattr_header)

static bool next_entry(struct bytes acl, size_t *at, struct posix_acl_xattr_entry *entry) {
    if (*at + sizeof *entry > acl.length)
        return false;
    memcpy(entry, acl.data + *at, sizeof *entry);
    *at += sizeof *entry;
    return true;
}

void acl_append(struct buffer *acl, unsigned tag, unsigned permissions, uint32_t id) {
    if (!acl->length)
        buffer_append(acl, &(struct posix_acl_xattr_header){POSIX_ACL_XATTR_VERSION}, FIRST_ENTRY);
    struct posix_acl_xattr_entry entry = {(uint16_t)tag, permissions & 7, id};
    buffer_append(acl, &entry, sizeof entry);
}

/* The mode's group bits stand for the mask, or without one, for the owning group. */
static unsigned tag_of_group_bits(struct bytes acl) {
    struct posix_acl_xattr_entry entry;
    for (size_t at = FIRST_ENTRY; next_entry(acl, &at, &entry);)
        if (entry.e_tag == ACL_MASK)
            return ACL_MASK;
    return ACL_GROUP_OBJ;
}

void acl_follow_mode(uint8_t *acl, size_t length, uint32_t mode) {
    unsigned group_tag = tag_of_group_bits((struct bytes){acl, length});
    struct posix_acl_xattr_entry entry;
    for (size_t at = FIRST_ENTRY; next_entry((struct bytes){acl, length}, &at, &entry);) {
        if (entry.e_tag == ACL_USER_OBJ)
            entry.e_perm = mode >> 6 & 7;
        else if (entry.e_tag == group_tag)
            entry.e_perm = mode >> 3 & 7;
        else if (entry.e_tag == ACL_OTHER)
            entry.e_perm = mode & 7;
        memcpy(acl + at - sizeof entry, &entry, sizeof entry);
    }
}

static bool is_member(const u32_vector *groups, uint32_t group) {
    vector_each (own, groups)
        if (*own == group)
            return true;
    return false;
}

/* The kernel's rules: the first class that the user is in decides, and it skips a list whose mask
 * is empty. */
bool inode_permits(const struct inode *inode, uint32_t user, const u32_vector *groups,
                   unsigned wanted) {
    const struct attributes *attributes = &inode->attributes;
    unsigned mask = attributes->mode >> 3;
    if (attributes->user == user)
        return (attributes->mode >> 6 & wanted) == wanted;
    struct pair acl = {bytes_of(ACL_XATTR)};
    if (!(attributes->mode & S_IRWXG) || !pair_find(&inode->parts[INODE_XATTRS], &acl))
        return ((is_member(groups, attributes->group) ? mask : attributes->mode) & wanted) ==
               wanted;

    bool in_some_group = false;
    bool some_group_may = false;
    struct posix_acl_xattr_entry entry;
    for (size_t at = FIRST_ENTRY; next_entry(acl.value, &at, &entry);) {
        bool grants = (entry.e_perm & mask & wanted) == wanted;
        if (entry.e_tag == ACL_USER && entry.e_id == user)
            return grants;
        if ((entry.e_tag == ACL_GROUP_OBJ && is_member(groups, attributes->group)) ||
            (entry.e_tag == ACL_GROUP && is_member(groups, entry.e_id))) {
            in_some_group = true;
            some_group_may |= grants;
        }
    }
    return in_some_group ? some_group_may : (attributes->mode & wanted) == wanted;
}

u32_vector inode_groups(const struct inode *inode) {
    u32_vector groups = {0};
    vector_push(&groups, inode->attributes.group);
    struct pair acl = {.name = bytes_of(ACL_XATTR)};
    pair_find(&inode->parts[INODE_XATTRS], &acl);
    struct posix_acl_xattr_entry entry;
    for (size_t at = FIRST_ENTRY; next_entry(acl.value, &at, &entry);)
        if (entry.e_tag == ACL_GROUP)
            vector_push(&groups, entry.e_id);
    return groups;
}
