/* A place that is a results folder, as a saved query leads to one. */
#pragma once

#include "codec/base/memory.h"
#include "fs/public/folder_path.h"

struct saved_place {
    struct buffer queries; /* each ended by a NUL, the outermost first; none for any other place */
    size_t best;
};

/* For a path in a store. Anything else in a search folder is EINVAL. */
int saved_place_in_store(const struct lexfs_path *followed, struct saved_place *saved);

/* The same in a mount. `real` has no links or dots. If it is a results folder, it is cut back to
 * the directory that is searched. */
int saved_place_in_mount(char *real, struct saved_place *saved);
