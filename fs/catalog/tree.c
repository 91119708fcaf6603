#include "fs/catalog/tree.h"

void tree_start(struct tree_walk *walk, const struct catalog *catalog,
                const struct inode *directory) {
    *walk = (struct tree_walk){.catalog = catalog};
    vector_push(&walk->levels, (struct tree_level){.directory = directory});
}

static void enter(struct tree_walk *walk, const struct inode *directory, size_t index) {
    struct bytes name = directory_name(directory, index);
    if (walk->path.length)
        buffer_push(&walk->path, '/');
    buffer_append(&walk->path, name.data, name.length);
    walk->name = buffer_string(&walk->path) + walk->path.length - name.length;
    if (catalog_follow(walk->catalog, directory_entries(directory)[index].inode, &walk->inode) <
        0) {
        walk->inode = NULL;
        return;
    }
    if (!inode_is_directory(walk->inode))
        return;
    /* A directory has one name. Holding it to that rules out loops. */
    struct pair link = {.name = name};
    if (pair_find(&walk->inode->parts[INODE_LINKS], &link) &&
        link_directory(link) == directory->attributes.number) {
        vector_push(&walk->levels, (struct tree_level){.directory = walk->inode,

                                                       .path_length = walk->path.length});
    } else {
        fail(EIO, "catalog is damaged: a directory has two names");
        walk->inode = NULL;
    }
}

bool tree_next(struct tree_walk *walk) {
    if (!walk->levels.count)
        return false;
    struct tree_level *level = vector_last(&walk->levels);
    walk->path.length = level->path_length;
    walk->leaving = level->next == directory_size(level->directory);
    if (walk->leaving) {
        const char *path = buffer_string(&walk->path);
        const char *slash = strrchr(path, '/');
        walk->name = slash ? slash + 1 : path;
        walk->inode = level->directory;
        walk->levels.count--;
    } else {
        enter(walk, level->directory, level->next++);
    }
    return true;
}

void tree_skip(struct tree_walk *walk) {
    walk->levels.count--;
}

void tree_end(struct tree_walk *walk) {
    vector_free(&walk->levels);
    buffer_free(&walk->path);
}
