#include "fs/search/scope.h"

#include "codec/base/bits.h"
#include "fs/catalog/preload.h"
#include "fs/catalog/tree.h"

struct path_builder {
    const struct catalog *catalog;
    const struct lexfs_caller *caller;
    struct map prefixes;        /* from a directory to its path and a slash; NULL if out of reach */
    VECTOR(struct inode) chain; /* only their names */
    bool needs_only_user;
};

void result_vector_free(result_vector *results) {
    vector_each (result, results)
        free(result->path);
    vector_free(results);
}

int result_compare_paths(const void *a, const void *b) {
    return strcmp(((const struct result *)a)->path, ((const struct result *)b)->path);
}

static int has_a_loop(void) {
    return fail(EIO, "catalog is damaged: a directory lies inside itself");
}

/* Asking may cost far more than testing a name does. */
enum { NAMES_BETWEEN_POLLS = 1024 };

struct scope_walk {
    const struct path_test *test;
    uint64_t limit;
    uint64_t *files;
    result_vector pending; /* with no paths, unless there is a test */
    struct buffer path;
    size_t names;
};

static const char *path_of_entry(struct scope_walk *walk, const char *parent, struct bytes name) {
    walk->path.length = 0;
    buffer_puts(&walk->path, parent);
    buffer_puts(&walk->path, *parent ? "/" : "");
    buffer_append(&walk->path, name.data, name.length);
    return buffer_string(&walk->path);
}

static void offer_file(struct scope_walk *walk, uint64_t number, const char *path) {
    if (number < walk->limit && (!walk->test || walk->test->takes(walk->test->opaque, path)))
        bitmap_set(walk->files, number);
}

static int walk_directory(struct scope_walk *walk, const struct inode *directory,
                          const char *parent) {
    for (size_t i = 0; i < directory_size(directory); i++) {
        if (walk->test && ++walk->names % NAMES_BETWEEN_POLLS == 0 &&
            cancel_check(walk->test->cancel) < 0)
            return -EINTR;
        const struct directory_entry *entry = &directory_entries(directory)[i];
        const char *path =
            parent ? path_of_entry(walk, parent, directory_name(directory, i)) : NULL;
        if (entry->type == S_IFDIR >> TYPE_SHIFT)
            vector_push(&walk->pending, (struct result){.inode = entry->inode,
                                                        .path = path ? xstrdup(path) : NULL});
        else if (entry->type == S_IFREG >> TYPE_SHIFT)
            offer_file(walk, entry->inode, path);
    }
    return 0;
}

int scope_chosen_files(const struct catalog *catalog, uint64_t start, const struct path_test *test,
                       uint64_t limit, uint64_t *files) {
    struct scope_walk walk = {.test = test, .limit = limit};
    walk.files = files;
    vector_push(&walk.pending,
                (struct result){.inode = start, .path = test ? xstrdup(test->start) : NULL});
    int status = 0;
    for (uint64_t visits = 0; status == 0 && walk.pending.count; visits++) {
        const struct inode *inode = NULL;
        struct result next = walk.pending.items[--walk.pending.count];
        status = visits + walk.pending.count > catalog->header.inode_count
                     ? has_a_loop()
                     : catalog_follow(catalog, next.inode, &inode);
        if (status == 0 && inode_is_file(inode))
            offer_file(&walk, next.inode, next.path);
        else if (status == 0 && inode_is_directory(inode))
            status = walk_directory(&walk, inode, next.path);
        free(next.path);
    }
    result_vector_free(&walk.pending);
    buffer_free(&walk.path);
    return status;
}

static int check_known(const struct lexfs_caller *caller, const struct inode *inode,
                       enum access *access) {
    *access = inode_is_file(inode) || inode_is_directory(inode) ? caller_access(caller, inode)
                                                                : ACCESS_REFUSED;
    if (*access != ACCESS_UNKNOWN)
        return 0;
    return fail(EACCES,
                "cannot tell which files you may read: that depends on your groups or "
                "capabilities, and the daemon cannot see your process in /proc (is it in another "
                "pid namespace, or behind NFS or overlayfs?); search a directory whose files are "
                "open to all");
}

int scope_check_caller(const struct catalog *catalog, uint64_t directory,
                       const struct lexfs_caller *caller) {
    if (caller_is_known(caller))
        return 0;
    const struct inode *start;
    enum access access = ACCESS_REFUSED;
    int status = catalog_get(catalog, directory, &start);
    if (status == 0)
        status = check_known(caller, start, &access);
    if (status < 0 || access == ACCESS_REFUSED || !inode_is_directory(start))
        return status;
    struct tree_walk walk;
    for (tree_start(&walk, catalog, start); status == 0 && tree_next(&walk);) {
        if (walk.leaving)
            continue;
        status = walk.inode ? check_known(caller, walk.inode, &access) : -EIO;
        if (status == 0 && access == ACCESS_REFUSED && inode_is_directory(walk.inode))
            tree_skip(&walk);
    }
    tree_end(&walk);
    return status;
}

static bool may_read(struct path_builder *builder, const struct inode *inode) {
    if (caller_access(builder->caller, inode) != ACCESS_GRANTED)
        return false;
    struct lexfs_caller any_process = {.user = builder->caller->user, .may_have_more_groups = true};
    if (builder->needs_only_user && caller_access(&any_process, inode) != ACCESS_GRANTED)
        builder->needs_only_user = false;
    return true;
}

static char *join(const char *prefix, struct bytes name, const char *suffix) {
    char *path = xmalloc(strlen(prefix) + name.length + strlen(suffix) + 1);
    stpcpy(mempcpy(stpcpy(path, prefix), name.data, name.length), suffix);
    return path;
}

/* Climbs to a directory that is already known, then names those on the way back down. */
static int prefix_of(struct path_builder *builder, uint64_t number, const char **prefix) {
    const struct map_slot *known;
    builder->chain.count = 0;
    while (!(known = map_find(&builder->prefixes, number))) {
        struct inode directory;
        int status = catalog_follow_names(builder->catalog, number, &directory);
        if (status < 0)
            return status;
        if (builder->chain.count > builder->catalog->header.inode_count)
            return has_a_loop();
        if (inode_parent(&directory) == number)
            map_insert(&builder->prefixes, number);
        else
            vector_push(&builder->chain, directory);
        number = inode_parent(&directory);
    }
    *prefix = known->pointer;
    while (builder->chain.count) {
        const struct inode *directory = &builder->chain.items[--builder->chain.count];
        struct pair link;
        pair_next(&directory->parts[INODE_LINKS], &(size_t){0}, &link);
        char *path = *prefix && may_read(builder, directory) ? join(*prefix, link.name, "/") : NULL;
        *prefix = map_insert(&builder->prefixes, directory->attributes.number)->pointer = path;
    }
    return 0;
}

static int name_file(struct path_builder *builder, uint64_t number, result_vector *results) {
    struct inode file;
    int status = catalog_follow_names(builder->catalog, number, &file);
    if (status < 0 || !may_read(builder, &file))
        return status;
    struct pair link;
    for (size_t at = 0; status == 0 && pair_next(&file.parts[INODE_LINKS], &at, &link);) {
        const char *prefix = NULL;
        status = prefix_of(builder, link_directory(link), &prefix);
        if (status == 0 && prefix)
            vector_push(results, (struct result){number, join(prefix, link.name, "")});
    }
    return status;
}

static int name_below(struct path_builder *builder, uint64_t directory, const uint64_t *files,
                      uint64_t limit, result_vector *results) {
    preload_names(builder->catalog, files, limit);
    map_insert(&builder->prefixes, directory)->pointer = xstrdup("");
    int status = 0;
    for (uint64_t file = 0; status == 0 && (file = bitmap_next(files, file, limit)) < limit; file++)
        status = name_file(builder, file, results);
    return status;
}

int scope_name_files(const struct catalog *catalog, uint64_t directory,
                     const struct lexfs_caller *caller, const uint64_t *files, uint64_t limit,
                     result_vector *results, bool *needs_only_user) {
    struct path_builder builder = {
        .catalog = catalog, .caller = caller, .needs_only_user = needs_only_user};
    const struct inode *start;
    int status = catalog_get(catalog, directory, &start);
    if (status < 0 || !may_read(&builder, start))
        return status;
    if (inode_is_directory(start))
        status = name_below(&builder, directory, files, limit, results);
    else if (directory < limit && bitmap_test(files, directory))
        vector_push(results, (struct result){directory, xstrdup("")});

    for (struct map_slot *slot = NULL; (slot = map_next(&builder.prefixes, slot));)
        free(slot->pointer);
    map_free(&builder.prefixes);
    vector_free(&builder.chain);
    if (needs_only_user)
        *needs_only_user = builder.needs_only_user;
    return status;
}

int scope_keep_readable(const struct catalog *catalog, uint64_t directory,
                        const struct lexfs_caller *caller, uint64_t *files, uint64_t limit) {
    result_vector readable = {0};
    int status = scope_name_files(catalog, directory, caller, files, limit, &readable, NULL);
    memset(files, 0, howmany(limit, 64) * sizeof *files);
    vector_each (file, &readable)
        bitmap_set(files, file->inode);
    result_vector_free(&readable);
    return status;
}
