#include "fs/catalog/preload.h"

#include "codec/base/bits.h"
#include "codec/base/parallel.h"

/* How many groups to unpack are worth another thread: whole, or only their names. */
enum { WORKER_GROUPS = 8, WORKER_GROUPS_OF_NAMES = 32 };

/* Inodes come in groups of 64, as the bits of a bitmap do. */
struct preloading {
    const struct catalog *catalog;
    const uint64_t *inodes;
    uint64_t limit;
    u64_vector groups;
    bool only_names;
    uint64_t *parents; /* of the inodes whose names it loads */
};

static int load_group(void *opaque, size_t task, UNUSED unsigned worker) {
    const struct preloading *loading = opaque;
    checkpoint_inode(loading->catalog->checkpoint, loading->groups.items[task] * 64,
                     &(const struct inode *){NULL});
    return 0;
}

static int load_names(void *opaque, size_t task, UNUSED unsigned worker) {
    const struct preloading *loading = opaque;
    uint64_t group = loading->groups.items[task];
    for (uint64_t bits = loading->inodes[group]; bits; bits &= bits - 1) {
        struct inode names;
        struct pair link;
        if (catalog_follow_names(loading->catalog, group * 64 + lowest_bit(bits), &names) == 0 &&
            pair_next(&names.parts[INODE_LINKS], &(size_t){0}, &link) &&
            link_directory(link) < loading->limit)
            bitmap_set_shared(loading->parents, link_directory(link));
    }
    return 0;
}

/* False if there were too few to share out. */
static bool load(struct preloading loading) {
    bool only_names = loading.only_names;
    for (uint64_t group = 0; group < howmany(loading.limit, 64); group++)
        if (loading.inodes[group] &&
            checkpoint_is_packed(loading.catalog->checkpoint, group * 64, only_names))
            vector_push(&loading.groups, group);
    unsigned workers =
        parallel_workers(loading.groups.count, only_names ? WORKER_GROUPS_OF_NAMES : WORKER_GROUPS);
    if (workers > 1)
        parallel_run(loading.groups.count, workers, only_names ? load_names : load_group, &loading);
    vector_free(&loading.groups);
    return workers > 1;
}

void preload_inodes(const struct catalog *catalog, const uint64_t *inodes, uint64_t limit) {
    load((struct preloading){.catalog = catalog, .inodes = inodes, .limit = limit});
}

void preload_names(const struct catalog *catalog, const uint64_t *inodes, uint64_t limit) {
    AUTO_FREE uint64_t *parents = bitmap_new(limit);
    AUTO_FREE uint64_t *further = bitmap_new(limit); /* too few to be worth another round */
    struct preloading loading = {.catalog = catalog,
                                 .inodes = inodes,
                                 .limit = limit,
                                 .only_names = true,
                                 .parents = parents};
    if (!load(loading))
        return;
    loading.inodes = parents;
    loading.parents = further;
    load(loading);
}
