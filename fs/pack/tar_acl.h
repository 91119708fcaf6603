/* The access control lists of a tar's member, turned into the kernel's extended attributes. */
#pragma once

#include "codec/base/context.h"
#include "fs/catalog/inode.h"
#include "fs/pack/tar_headers.h"

/* Where warnings about a member go, and what they call it. */
struct member_warnings {
    const struct lexfs_context *context;
    const char *path;
};

/* Drops the lists of an earlier member of the same name. */
void tar_forget_acls(struct inode *inode);

/* Call after adding the extended attributes: a list among them has ids, and so is preferred to the
 * text. Makes the mode agree with the list. What cannot be kept is left out with a warning, unless
 * it bars someone, which is an error. */
int tar_add_acls(const struct tar_member *member, struct inode *inode,
                 const struct member_warnings *warnings);
