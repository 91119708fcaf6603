/* Finds what a user's path names, following symbolic links as far as they stay in the store. */
#pragma once

#include "fs/catalog/catalog.h"

/* A name at which a path may end early, in a directory that has no such entry. */
struct path_stop {
    const char *name;
    bool was_met;
    struct buffer rest; /* what comes after it */
};

/* `plain` gets the path from the root, with no links or dots; it is empty for the root itself. */
int path_follow(const struct catalog *catalog, const char *path, struct path_stop *stop,
                const struct inode **inode, struct buffer *plain);
