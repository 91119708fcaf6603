/* POSIX access control lists, as Linux keeps them in an extended attribute. */
#pragma once

#include "fs/catalog/inode.h"

#define ACL_XATTR "system.posix_acl_access"

/* Adds an entry, with one of the kernel's tags, to a list that starts out as an empty buffer. */
void acl_append(struct buffer *acl, unsigned tag, unsigned permissions, uint32_t id);

/* Makes a list agree with a mode, as chmod does on other filesystems. */
void acl_follow_mode(uint8_t *acl, size_t length, uint32_t mode);

/* Whether the mode, and the list if there is one, grant all of the `wanted` rwx bits. */
bool inode_permits(const struct inode *inode, uint32_t user, const u32_vector *groups,
                   unsigned wanted);

/* Every group whose members that treats in a way of their own. */
u32_vector inode_groups(const struct inode *inode);
