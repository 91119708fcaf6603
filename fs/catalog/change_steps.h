/* The two steps of each type of change. `changing->inode` is set before the first. */
#pragma once

#include "fs/catalog/change.h"

struct change_steps {
    int (*prepare)(struct changing *changing);
    void (*finish)(struct changing *changing);
};

extern const struct change_steps create_steps, create_heir_steps, link_steps, unlink_steps,
    rename_steps;
extern const struct change_steps attributes_steps, write_steps, zero_steps, set_xattr_steps,
    remove_xattr_steps, set_acl_steps;

static inline void stamp_changed(const struct changing *changing, struct inode *inode) {
    attributes_set_time(&inode->attributes, TIME_CHANGE, changing->change->time);
}

static inline void stamp_modified(const struct changing *changing, struct inode *inode) {
    attributes_set_time(&inode->attributes, TIME_MODIFY, changing->change->time);
    stamp_changed(changing, inode);
}

/* The attributes at the start of a change's data. */
int change_attributes(const struct change *change, struct attributes *attributes);
