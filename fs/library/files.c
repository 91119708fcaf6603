/* Opening a store, and its names, attributes and bytes. */
#include "fs/catalog/path.h"
#include "fs/public/lexfs.h"
#include "fs/store/store.h"

_Static_assert((int)LEXFS_ROOT == (int)ROOT_INODE, "callers name the root by this number");
_Static_assert(sizeof((struct lexfs_entry){0}.name) > ENTRY_NAME_MAX, "any name must fit");

/* Decoding runs on to the end of a block, and should not have to move what it has written. */
#define READ_SLACK (16 * KIB)
#define READ_RESERVED_MAX (4 * MIB)

struct lexfs_list {
    struct inode *directory; /* a copy */
};

int lexfs_open(struct lexfs_context *context, const char *path, enum lexfs_use use,
               struct lexfs_store **store) {
    return store_open(context, path, use == LEXFS_SALVAGE ? STORE_SALVAGE : STORE_READ, store);
}

void lexfs_close(struct lexfs_store *store) {
    store_close(store);
}

uint64_t lexfs_store_version(const struct lexfs_store *store) {
    return store->version;
}

int lexfs_stat(struct lexfs_store *store, uint64_t inode, struct stat *info) {
    return lexfs_lookup(store, inode, ".", info);
}

static int find_name(const struct catalog *catalog, uint64_t directory, const char *name,
                     const struct inode **inode) {
    bool wants_parent = strcmp(name, "..") == 0;
    if (!wants_parent && strcmp(name, ".") != 0)
        return catalog_lookup(catalog, directory, bytes_of(name), inode);
    int status = catalog_get(catalog, directory, inode);
    if (status < 0 || !wants_parent)
        return status;
    return inode_is_directory(*inode) ? catalog_follow(catalog, inode_parent(*inode), inode)
                                      : fail_plain(ENOTDIR);
}

int lexfs_lookup(struct lexfs_store *store, uint64_t directory, const char *name,
                 struct stat *info) {
    const struct inode *inode;
    int status = find_name(store_lock_shared(store), directory, name, &inode);
    if (status == 0)
        inode_stat(inode, info);
    store_unlock(store);
    return status;
}

static int resolve(struct lexfs_store *store, const char *path, struct path_stop *stop,
                   struct stat *info, char **plain) {
    const struct inode *inode;
    AUTO_BUFFER struct buffer followed = {0};
    int status = path_follow(store_lock_shared(store), path, stop, &inode, &followed);
    if (status == 0)
        inode_stat(inode, info);
    store_unlock(store);
    if (status == 0 && plain)
        *plain = xstrdup(buffer_string(&followed));
    return status;
}

int lexfs_resolve(struct lexfs_store *store, const char *path, struct stat *info, char **plain) {
    return resolve(store, path, NULL, info, plain);
}

int lexfs_resolve_until(struct lexfs_store *store, const char *path, const char *stop,
                        struct stat *info, char **plain, char **rest) {
    struct path_stop early = {.name = stop};
    int status = resolve(store, path, &early, info, plain);
    *rest = early.was_met ? buffer_string(&early.rest) : NULL;
    return status;
}

int lexfs_read_link(struct lexfs_store *store, uint64_t inode, char **target) {
    const struct inode *link;
    int status = catalog_get(store_lock_shared(store), inode, &link);
    if (status == 0 && !S_ISLNK(link->attributes.mode))
        status = fail(EINVAL, "it is not a symbolic link");
    if (status == 0)
        *target =
            xstrndup((const char *)link->parts[INODE_DATA].data, link->parts[INODE_DATA].length);
    store_unlock(store);
    return status;
}

int lexfs_read(struct lexfs_store *store, uint64_t inode, uint64_t offset, size_t length,
               struct lexfs_bytes *bytes) {
    struct buffer out = {0};
    buffer_reserve(&out, MIN(length, READ_RESERVED_MAX) + READ_SLACK);
    int status = store_read(store, inode, offset, MIN(length, UINT64_MAX - offset), &out);
    if (status < 0)
        buffer_free(&out);
    *bytes = (struct lexfs_bytes){.data = out.data, .length = out.length};
    return status;
}

int lexfs_list_open(struct lexfs_store *store, uint64_t directory, struct lexfs_list **list) {
    const struct inode *inode;
    int status = catalog_get(store_lock_shared(store), directory, &inode);
    if (status == 0 && !inode_is_directory(inode))
        status = fail_plain(ENOTDIR);
    if (status == 0)
        *list = xmemdup(&(struct lexfs_list){.directory = inode_copy(inode)}, sizeof **list);
    store_unlock(store);
    return status;
}

void lexfs_list_close(struct lexfs_list *list) {
    if (list)
        inode_release(list->directory);
    free(list);
}

bool lexfs_list_get(const struct lexfs_list *list, size_t index, struct lexfs_entry *entry) {
    if (index >= directory_size(list->directory))
        return false;
    const struct directory_entry *stored = &directory_entries(list->directory)[index];
    struct bytes name = directory_name(list->directory, index);
    *(char *)mempcpy(entry->name, name.data, name.length) = 0;
    entry->inode = stored->inode;
    entry->type = (mode_t)stored->type << TYPE_SHIFT;
    return true;
}
