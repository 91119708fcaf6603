#include "fs/catalog/path.h"

enum { LINKS_FOLLOWED_MAX = 40 }; /* as in Linux */

struct path_walk {
    const struct catalog *catalog;
    const struct inode *inode;
    struct buffer *plain;
    unsigned links;
    struct path_stop *stop; /* may be NULL */
};

static int walk_along(struct path_walk *walk, struct bytes path, bool is_target);

static int leads_outside(void) {
    return fail(EXDEV, "a symbolic link leads out of the store");
}

static int climb(struct path_walk *walk, bool is_target) {
    struct buffer *plain = walk->plain;
    if (!plain->length)
        return is_target ? leads_outside() : 0;
    const uint8_t *slash = memrchr(plain->data, '/', plain->length);
    plain->length = slash ? (size_t)(slash - plain->data) : 0;
    return catalog_follow(walk->catalog, inode_parent(walk->inode), &walk->inode);
}

static int descend(struct path_walk *walk, struct bytes name) {
    const struct inode *child;
    int status = catalog_lookup(walk->catalog, walk->inode->attributes.number, name, &child);
    if (status == -ENOENT && walk->stop && bytes_equal(name, bytes_of(walk->stop->name))) {
        walk->stop->was_met = true;
        return 0;
    }
    if (status < 0)
        return status;
    if (S_ISLNK(child->attributes.mode)) {
        struct bytes target = buffer_bytes(&child->parts[INODE_DATA]);
        if (++walk->links > LINKS_FOLLOWED_MAX)
            return fail_plain(ELOOP);
        return target.data[0] == '/' ? leads_outside() : walk_along(walk, target, true);
    }
    if (walk->plain->length)
        buffer_push(walk->plain, '/');
    buffer_append(walk->plain, name.data, name.length);
    walk->inode = child;
    return 0;
}

static int walk_along(struct path_walk *walk, struct bytes path, bool is_target) {
    int status = 0;
    for (size_t at = 0; status == 0 && at < path.length; at++) {
        const uint8_t *slash = memchr(path.data + at, '/', path.length - at);
        struct bytes name = {path.data + at,
                             (slash ? (size_t)(slash - path.data) : path.length) - at};
        at += name.length;
        if (bytes_equal(name, bytes_of("..")))
            status = climb(walk, is_target);
        else if (name.length && !bytes_equal(name, bytes_of(".")))
            status = descend(walk, name);
        if (status == 0 && walk->stop && walk->stop->was_met) {
            buffer_append(&walk->stop->rest, path.data + at, path.length - at);
            break;
        }
        if (status == 0 && slash && !inode_is_directory(walk->inode))
            status = fail_plain(ENOTDIR);
    }
    return status;
}

int path_follow(const struct catalog *catalog, const char *path, struct path_stop *stop,
                const struct inode **inode, struct buffer *plain) {
    struct path_walk walk = {.catalog = catalog, .plain = plain, .stop = stop};
    plain->length = 0;
    int status = catalog_follow(catalog, ROOT_INODE, &walk.inode);
    if (status == 0)
        status = walk_along(&walk, bytes_of(path), false);
    *inode = walk.inode;
    return status;
}
