#include "fs/public/folder_path.h"

#include "fs/folders/folders.h"

/* Times that a path may come out of a search folder again; as many as Linux follows links. */
enum { RETURNS_MAX = 40 };

#define READ_STEP (256 * KIB)

struct folder_path {
    struct lexfs_path given; /* comes first */
    struct search_folders folders;
    struct client client;
    struct node *node; /* where it ends in a search folder; NULL if it ends outside */
};

bool lexfs_is_virtual_inode(uint64_t inode) {
    return inode & VIRTUAL_BIT;
}

/* A path from the root, to be freed. `rest` may be NULL. */
static char *path_outside(const struct folder_path *followed, const char *below, const char *rest) {
    return xasprintf("%s/%s%s%s", followed->given.plain, below, rest ? "/" : "", rest ? rest : "");
}

/* A link's target starts by climbing to the searched directory. */
static const char *below_directory(const struct node *link) {
    const char *target = link->text;
    for (const struct node *above = link->parent; above; above = above->parent)
        target += strlen("../");
    return target;
}

/* Goes on from a search folder. If the path leaves it, `*onward` is where it leads. Nodes are not
 * forgotten one by one, since they all go when the folders are closed. */
static int follow_inside(struct folder_path *followed, char *rest, char **onward) {
    for (const char *name; (name = strsep(&rest, "/"));) {
        if (followed->node->kind == NODE_FILE)
            return fail_plain(ENOTDIR);
        int status = 0;
        if (strcmp(name, "..") == 0)
            followed->node = followed->node->parent;
        else if (*name && strcmp(name, ".") != 0)
            status = folders_lookup(&followed->folders, followed->node, name, &followed->client,
                                    &followed->node);
        if (status < 0)
            return status;
        if (!followed->node || followed->node->kind == NODE_LINK) {
            *onward =
                path_outside(followed, followed->node ? below_directory(followed->node) : "", rest);
            followed->node = NULL;
            break;
        }
    }
    return 0;
}

static int follow_once(struct folder_path *followed, const char *path, char **onward) {
    AUTO_FREE char *rest = NULL;
    free(followed->given.plain);
    followed->given.plain = NULL;
    int status = lexfs_resolve_until(followed->folders.store, path, LEXFS_SEARCH_NAME,
                                     &followed->given.info, &followed->given.plain, &rest);
    if (status < 0 || !rest)
        return status;
    followed->node =
        node_obtain(&followed->folders.nodes, NULL, followed->given.info.st_ino, NODE_SEARCH, "");
    return follow_inside(followed, rest, onward);
}

static int follow(struct folder_path *followed, const char *path) {
    AUTO_FREE char *left = xstrdup(path);
    for (int returns = 0; returns <= RETURNS_MAX; returns++) {
        char *onward = NULL;
        int status = follow_once(followed, left, &onward);
        free(left);
        left = onward;
        if (!onward)
            return status;
    }
    return fail_plain(ELOOP);
}

static enum lexfs_path_end end_at(const struct node *node) {
    if (!node)
        return LEXFS_AT_FILE;
    if (node->kind == NODE_SEARCH)
        return LEXFS_AT_SEARCH_FOLDER;
    return node->kind == NODE_FILE ? LEXFS_AT_REPORT : LEXFS_AT_RESULTS;
}

int lexfs_path_open(struct lexfs_store *store, const char *path, struct lexfs_path **out) {
    struct folder_path *followed = xcalloc(1, sizeof *followed);
    followed->client.caller = store_owner;
    folders_open(&followed->folders, store, LEXFS_SEARCH_NAME, NULL);
    int status = follow(followed, path);
    if (status < 0) {
        lexfs_path_close(&followed->given);
        return status;
    }
    followed->given.end = end_at(followed->node);
    if (followed->given.end == LEXFS_AT_RESULTS)
        followed->given.search =
            folders_request(&followed->folders, followed->node, &followed->client);
    *out = &followed->given;
    return 0;
}

void lexfs_path_close(struct lexfs_path *followed) {
    if (!followed)
        return;
    folders_close(&((struct folder_path *)followed)->folders);
    free((void *)followed->search.queries);
    free(followed->plain);
    free(followed);
}

int lexfs_path_read_report(struct lexfs_path *given,
                           int (*write)(void *opaque, const char *text, size_t length),
                           void *opaque) {
    struct folder_path *followed = (struct folder_path *)given;
    if (given->end != LEXFS_AT_REPORT)
        return fail(EINVAL, "it is not a report");
    struct virtual_file *file;
    int status = virtual_file_make(&followed->folders, followed->node, &followed->client, &file);
    if (status < 0)
        return status;
    AUTO_BUFFER struct buffer part = {0};
    struct virtual_read read = {.length = READ_STEP};
    for (; status == 0 && read.offset < virtual_file_size(file); read.offset += part.length) {
        part.length = 0;
        status = virtual_file_read(file, &read, &part);
        if (status == 0)
            status = write(opaque, (const char *)part.data, part.length);
    }
    virtual_file_free(file);
    return status;
}
