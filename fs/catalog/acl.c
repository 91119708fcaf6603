#include "fs/catalog/acl.h"

#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>

#include "codec/base/bits.h"

#define FIRST_ENTRY sizeof(struct posix_acl_xattr_header)

/* Each tag is one bit, and a list has them in rising order. Only named ones may repeat. */
enum {
    REQUIRED_TAGS = ACL_USER_OBJ | ACL_GROUP_OBJ | ACL_OTHER,
    NAMED_TAGS = ACL_USER | ACL_GROUP,
    KNOWN_TAGS = REQUIRED_TAGS | NAMED_TAGS | ACL_MASK,
};

static bool next_entry(struct bytes acl, size_t *at, struct posix_acl_xattr_entry *entry) {
    if (*at + sizeof *entry > acl.length)
        return false;
    memcpy(entry, acl.data + *at, sizeof *entry);
    *at += sizeof *entry;
    return true;
}

void acl_append(struct buffer *acl, unsigned tag, unsigned permissions, uint32_t id) {
    if (!acl->length)
        buffer_append(acl, &(struct posix_acl_xattr_header){.a_version = POSIX_ACL_XATTR_VERSION},
                      FIRST_ENTRY);
    struct posix_acl_xattr_entry entry = {
        .e_tag = (uint16_t)tag, .e_perm = permissions & 7, .e_id = id};
    buffer_append(acl, &entry, sizeof entry);
}

static bool may_follow(struct posix_acl_xattr_entry entry, unsigned previous_tag) {
    if (__builtin_popcount(entry.e_tag) != 1 || entry.e_tag & ~KNOWN_TAGS || entry.e_perm > 7)
        return false;
    if (entry.e_tag & NAMED_TAGS)
        return entry.e_tag >= previous_tag && entry.e_id != (uint32_t)ACL_UNDEFINED_ID;
    return entry.e_tag > previous_tag;
}

static unsigned tags_in(struct bytes acl) {
    unsigned tags = 0;
    struct posix_acl_xattr_entry entry;
    for (size_t at = FIRST_ENTRY; next_entry(acl, &at, &entry);)
        tags |= entry.e_tag;
    return tags;
}

bool acl_is_valid(struct bytes acl) {
    struct posix_acl_xattr_entry entry;
    if (acl.length % sizeof entry != FIRST_ENTRY || load32(acl.data) != POSIX_ACL_XATTR_VERSION)
        return false;
    unsigned previous_tag = 0;
    for (size_t at = FIRST_ENTRY; next_entry(acl, &at, &entry); previous_tag = entry.e_tag)
        if (!may_follow(entry, previous_tag))
            return false;
    unsigned tags = tags_in(acl);
    unsigned required = tags & NAMED_TAGS ? REQUIRED_TAGS | ACL_MASK : REQUIRED_TAGS;
    return (tags & required) == required;
}

bool acl_is_extended(struct bytes acl) {
    return tags_in(acl) & ACL_MASK;
}

/* The mode's group bits stand for the mask, or without one, for the owning group. */
static unsigned tag_of_group_bits(struct bytes acl) {
    return acl_is_extended(acl) ? ACL_MASK : ACL_GROUP_OBJ;
}

/* The rwx bits that all entries with the tag have, within the mask. All three if there is none. */
static uint32_t granted_to_all(struct bytes acl, unsigned tag, uint32_t mask) {
    uint32_t granted = 7;
    struct posix_acl_xattr_entry entry;
    for (size_t at = FIRST_ENTRY; next_entry(acl, &at, &entry);)
        if (entry.e_tag == tag)
            granted &= entry.e_perm & mask;
    return granted;
}

uint32_t acl_to_mode(struct bytes acl, uint32_t mode) {
    return (mode & ~(uint32_t)ACCESSPERMS) | granted_to_all(acl, ACL_USER_OBJ, 7) << 6 |
           granted_to_all(acl, tag_of_group_bits(acl), 7) << 3 | granted_to_all(acl, ACL_OTHER, 7);
}

/* Without the list, a named user falls to the owning group or to the others, and a member of a
 * named group to the others. */
uint32_t acl_narrow_mode(struct bytes acl, uint32_t mode) {
    uint32_t mask = mode >> 3 & 7;
    if (!mask) /* The kernel skips such a list. */
        return mode;
    uint32_t users = granted_to_all(acl, ACL_USER, mask);
    uint32_t group = users & granted_to_all(acl, ACL_GROUP_OBJ, mask);
    uint32_t others = users & granted_to_all(acl, ACL_GROUP, mask);
    return mode & (~(uint32_t)(S_IRWXG | S_IRWXO) | group << 3 | others);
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

/* Empty if there is none. A malformed one, which only an archive can bring, counts as none. */
static struct bytes default_acl(const struct inode *directory) {
    struct pair acl = {.name = bytes_of(DEFAULT_ACL_XATTR)};
    bool found = pair_find(&directory->parts[INODE_XATTRS], &acl) && acl_is_valid(acl.value);
    return found ? acl.value : (struct bytes){0};
}

bool acl_is_inherited(const struct inode *directory, uint32_t mode) {
    return !S_ISLNK(mode) && default_acl(directory).length;
}

void acl_inherit(const struct inode *directory, struct inode *child) {
    uint32_t *mode = &child->attributes.mode;
    if (!acl_is_inherited(directory, *mode))
        return;
    struct bytes acl = default_acl(directory);
    struct buffer *xattrs = &child->parts[INODE_XATTRS];
    *mode &= acl_to_mode(acl, *mode);
    if (inode_is_directory(child))
        pair_append(xattrs, (struct pair){.name = bytes_of(DEFAULT_ACL_XATTR), .value = acl});
    if (acl_is_extended(acl)) {
        pair_append(xattrs, (struct pair){.name = bytes_of(ACL_XATTR), .value = acl});
        acl_follow_mode(xattrs->data + xattrs->length - acl.length, acl.length, *mode);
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
    struct pair acl = {.name = bytes_of(ACL_XATTR)};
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

static u32_vector ids_named(const struct inode *inode, uint32_t owning, unsigned tag) {
    u32_vector ids = {0};
    vector_push(&ids, owning);
    struct pair acl = {.name = bytes_of(ACL_XATTR)};
    pair_find(&inode->parts[INODE_XATTRS], &acl);
    struct posix_acl_xattr_entry entry;
    for (size_t at = FIRST_ENTRY; next_entry(acl.value, &at, &entry);)
        if (entry.e_tag == tag)
            vector_push(&ids, entry.e_id);
    return ids;
}

u32_vector inode_users(const struct inode *inode) {
    return ids_named(inode, inode->attributes.user, ACL_USER);
}

u32_vector inode_groups(const struct inode *inode) {
    return ids_named(inode, inode->attributes.group, ACL_GROUP);
}
