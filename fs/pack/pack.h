/* Builds a new store. It appears whole under its name, or not at all. */
#pragma once

#include "codec/base/parallel.h"
#include "fs/catalog/checkpoint.h"
#include "fs/public/whole_store.h"

struct pack_options {
    struct store_settings settings;
    bool unpacks; /* stores what is inside compressed files in their place */
    unsigned workers;
    struct cancel cancel;
    struct progress progress;
    struct {
        const char *const *items;
        size_t count;
    } excludes; /* see struct lexfs_pack_request */
};

/* `source` is a directory, an archive, one other file, or "-" for either on standard input; or
 * NULL, for an empty store. */
int pack_store(struct lexfs_context *context, const char *source, const char *path,
               const struct pack_options *options, struct lexfs_pack_summary *summary);
