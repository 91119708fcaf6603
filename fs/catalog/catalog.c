#include "fs/catalog/catalog.h"

#include <inttypes.h>

int catalog_open(struct catalog *catalog, struct checkpoint *checkpoint) {
    *catalog =
        (struct catalog){.checkpoint = checkpoint,
                         .header = {.next_inode = ROOT_INODE, .next_source = 1, .journal = 1}};
    if (checkpoint)
        catalog->header = checkpoint->header;
    for (size_t i = 0; checkpoint && i < checkpoint->pending_count; i++) {
        struct inode *inode;
        if (catalog_edit(catalog, checkpoint->pending[i], &inode) < 0)
            return fail_context(-EIO, "catalog is damaged: a pending inode cannot be read");
    }
    return 0;
}

void catalog_close(struct catalog *catalog) {
    for (struct map_slot *slot = NULL; (slot = map_next(&catalog->changed, slot));)
        inode_release(slot->pointer);
    map_free(&catalog->changed);
    checkpoint_release(catalog->checkpoint);
    catalog->checkpoint = NULL;
}

struct catalog catalog_share(const struct catalog *catalog) {
    for (struct map_slot *slot = NULL; (slot = map_next(&catalog->changed, slot));)
        inode_share(slot->pointer);
    return (struct catalog){.checkpoint = checkpoint_share(catalog->checkpoint),
                            .header = catalog->header,
                            .changed = map_copy(&catalog->changed)};
}

int catalog_get(const struct catalog *catalog, uint64_t number, const struct inode **inode) {
    const struct map_slot *slot = map_find(&catalog->changed, number);
    if (!slot && catalog->checkpoint)
        return checkpoint_inode(catalog->checkpoint, number, inode);
    *inode = slot ? slot->pointer : NULL;
    return *inode ? 0 : fail_plain(ENOENT);
}

static int absence_is_damage(int status, uint64_t number) {
    return status == -ENOENT ? fail(EIO, "catalog is damaged: inode %" PRIu64 " is missing", number)
                             : status;
}

int catalog_follow(const struct catalog *catalog, uint64_t number, const struct inode **inode) {
    return absence_is_damage(catalog_get(catalog, number, inode), number);
}

int catalog_follow_names(const struct catalog *catalog, uint64_t number, struct inode *names) {
    const struct checkpoint *checkpoint = catalog->checkpoint;
    if (checkpoint && !checkpoint_has_first_format(checkpoint) &&
        !map_find(&catalog->changed, number))
        return absence_is_damage(checkpoint_names(checkpoint, number, names), number);
    const struct inode *inode;
    int status = catalog_follow(catalog, number, &inode);
    if (status == 0)
        *names = inode_without_contents(inode);
    return status;
}

int catalog_lookup(const struct catalog *catalog, uint64_t directory, struct bytes name,
                   const struct inode **inode) {
    int status = catalog_get(catalog, directory, inode);
    if (status < 0)
        return status;
    if (!inode_is_directory(*inode))
        return fail_plain(ENOTDIR);
    if (name.length > ENTRY_NAME_MAX)
        return fail_plain(ENAMETOOLONG);
    uint64_t number = directory_find(*inode, name);
    return number ? catalog_follow(catalog, number, inode) : fail_plain(ENOENT);
}

int catalog_resolve(const struct catalog *catalog, const char *path, const struct inode **inode) {
    int status = catalog_follow(catalog, ROOT_INODE, inode);
    while (status == 0 && *path) {
        struct bytes name = {(const uint8_t *)path, strcspn(path, "/")};
        path += name.length;
        if (*path == '/')
            path++;
        if (name.length)
            status = catalog_lookup(catalog, (*inode)->attributes.number, name, inode);
    }
    return status;
}

u64_vector catalog_numbers(const struct catalog *catalog) {
    u64_vector numbers = {0};
    for (size_t i = 0; catalog->checkpoint && i < catalog->checkpoint->group_count; i++) {
        uint64_t first = catalog->checkpoint->rows[i].group * GROUP_INODES;
        for (uint64_t number = first; number < first + GROUP_INODES; number++)
            if (!map_find(&catalog->changed, number))
                vector_push(&numbers, number);
    }
    for (struct map_slot *slot = NULL; (slot = map_next(&catalog->changed, slot));)
        vector_push(&numbers, slot->key);
    if (catalog->changed.count)
        vector_sort(&numbers, compare_u64);
    return numbers;
}

uint64_t catalog_number_limit(const struct catalog *catalog) {
    const struct checkpoint *checkpoint = catalog->checkpoint;
    size_t groups = checkpoint ? checkpoint->group_count : 0;
    uint64_t limit = groups ? (checkpoint->rows[groups - 1].group + 1) * GROUP_INODES : 0;
    for (struct map_slot *slot = NULL; (slot = map_next(&catalog->changed, slot));)
        limit = MAX(limit, slot->key + 1);
    return MIN(limit, catalog->header.next_inode);
}

int catalog_edit(struct catalog *catalog, uint64_t number, struct inode **inode) {
    const struct inode *current;
    int status = catalog_get(catalog, number, &current);
    if (status < 0)
        return status;
    *inode = map_pointer(&catalog->changed, number);
    if (!*inode || inode_is_shared(*inode)) {
        *inode = inode_copy(current);
        catalog_put(catalog, number, *inode);
    }
    return 0;
}

void catalog_put(struct catalog *catalog, uint64_t number, struct inode *inode) {
    struct map_slot *slot = map_find(&catalog->changed, number);
    if (!slot) /* so that a walk over the changed inodes may replace them */
        slot = map_insert(&catalog->changed, number);
    inode_release(slot->pointer);
    slot->pointer = inode;
}

struct inode *catalog_create(struct catalog *catalog, struct attributes attributes) {
    struct inode *inode = inode_new(attributes);
    inode->attributes.number = catalog->header.next_inode++;
    inode->attributes.links = inode->attributes.number == ROOT_INODE ? 2 : 0;
    map_insert(&catalog->changed, inode->attributes.number)->pointer = inode;
    catalog->header.inode_count++;
    return inode;
}

static bool is_orphan(const struct inode *inode) {
    return inode && !inode->attributes.links;
}

const struct inode *catalog_orphan(const struct catalog *catalog, uint64_t number) {
    const struct inode *inode = map_pointer(&catalog->changed, number);
    return is_orphan(inode) ? inode : NULL;
}

void catalog_remove(struct catalog *catalog, uint64_t number) {
    struct map_slot *slot = map_find(&catalog->changed, number);
    if (!slot || !slot->pointer)
        return;
    inode_release(slot->pointer);
    slot->pointer = NULL;
    /* The count bounds walks through a damaged tree, so it must never wrap. */
    if (catalog->header.inode_count > 0)
        catalog->header.inode_count--;
}

size_t catalog_drop_orphans(struct catalog *catalog) {
    size_t count = 0;
    for (struct map_slot *slot = NULL; (slot = map_next(&catalog->changed, slot));) {
        if (is_orphan(slot->pointer)) {
            catalog_remove(catalog, slot->key);
            count++;
        }
    }
    return count;
}
