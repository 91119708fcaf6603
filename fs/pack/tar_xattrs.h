/* The extended attributes of a tar's member, as GNU tar, star and bsdtar write them. */
#pragma once

#include "fs/catalog/inode.h"

/* Adds those among the pax records. Fails if one cannot be stored. */
int tar_add_xattrs(struct bytes records, struct inode *inode);
