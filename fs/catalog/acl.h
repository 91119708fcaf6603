/* POSIX access control lists, as Linux keeps them in extended attributes. An inode's access list
 * refines its mode. A directory's default list is handed on to what is created in it. */
#pragma once

#include "fs/catalog/inode.h"

#define ACL_XATTR "system.posix_acl_access"
#define DEFAULT_ACL_XATTR "system.posix_acl_default"

static inline bool is_acl_name(struct bytes name) {
    return bytes_equal(name, bytes_of(ACL_XATTR)) || bytes_equal(name, bytes_of(DEFAULT_ACL_XATTR));
}

/* Adds an entry, with one of the kernel's tags, to a list that starts out as an empty buffer. */
void acl_append(struct buffer *acl, unsigned tag, unsigned permissions, uint32_t id);

/* Whether Linux would take it. The functions below are safe on any bytes. */
bool acl_is_valid(struct bytes acl);

/* Whether a valid list says more than a mode can. */
bool acl_is_extended(struct bytes acl);

/* The mode with the nine permission bits that a valid list implies. */
uint32_t acl_to_mode(struct bytes acl, uint32_t mode);

/* The mode that grants nobody more than the list does, for where the list cannot be kept. */
uint32_t acl_narrow_mode(struct bytes acl, uint32_t mode);

/* Makes a list agree with a mode, as chmod does on other filesystems. */
void acl_follow_mode(uint8_t *acl, size_t length, uint32_t mode);

/* Whether a new inode with this mode inherits a list from the directory. No umask applies then. */
bool acl_is_inherited(const struct inode *directory, uint32_t mode);

/* If so, gives the new inode its lists, and takes from its mode what they do not grant. */
void acl_inherit(const struct inode *directory, struct inode *child);

/* Whether the mode, and the list if there is one, grant all of the `wanted` rwx bits. */
bool inode_permits(const struct inode *inode, uint32_t user, const u32_vector *groups,
                   unsigned wanted);

/* The users, and the groups, that the mode or the list names. All others are treated alike. */
u32_vector inode_users(const struct inode *inode);
u32_vector inode_groups(const struct inode *inode);
