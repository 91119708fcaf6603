#include "fs/catalog/preload.h"

#include "codec/base/bits.h"
#include "codec/base/parallel.h"

enum { WORKER_GROUPS = 8 }; /* to unpack, that are worth another thread */

/* Inodes come in groups of 64, as the bits of a bitmap do. */
struct preloading {
    const struct catalog *catalog;
    const uint64_t *inodes;
    uint64_t limit;
    u64_vector groups;
    uint64_t *parents;
};

static int load_group(void *opaque, size_t task, UNUSED unsigned worker) {
    const struct preloading *loading = opaque;
    uint64_t group = loading->groups.items[task];
    for (uint64_t bits = loading->inodes[group]; bits; bits &= bits - 1) {
        const struct inode *inode;
        struct pair link;
        if (catalog_get(loading->catalog, group * 64 + lowest_bit(bits), &inode) == 0 &&
            pair_next(&inode->parts[INODE_LINKS], &(size_t){0}, &link) &&
            link_directory(link) < loading->limit)
            bitmap_set_shared(loading->parents, link_directory(link));
    }
    return 0;
}

/* Gives the parents of those that it unpacked, or NULL if there were too few to share out. */
static uint64_t *load_level(const struct catalog *catalog, const uint64_t *inodes, uint64_t limit) {
    struct preloading loading = {.catalog = catalog, .inodes = inodes, .limit = limit};
    for (uint64_t group = 0; group < howmany(limit, 64); group++)
        if (inodes[group] && checkpoint_is_packed(catalog->checkpoint, group * 64))
            vector_push(&loading.groups, group);
    unsigned workers = parallel_workers(loading.groups.count, WORKER_GROUPS);
    if (workers > 1) {
        loading.parents = bitmap_new(limit);
        parallel_run(loading.groups.count, workers, load_group, &loading);
    }
    vector_free(&loading.groups);
    return loading.parents;
}

void preload_inodes(const struct catalog *catalog, const uint64_t *inodes, uint64_t limit) {
    enum { LEVELS = 3 }; /* those further up are few */
    uint64_t *level = load_level(catalog, inodes, limit);
    for (unsigned i = 1; level && i < LEVELS; i++) {
        AUTO_FREE uint64_t *loaded = level;
        level = load_level(catalog, loaded, limit);
    }
    free(level);
}
