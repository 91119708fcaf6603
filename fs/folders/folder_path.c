#include "fs/folders/folder_path.h"

/* Times that a path may come out of a search folder again; as many as Linux follows links. */
enum { RETURNS_MAX = 40 };

/* A path from the root, to be freed. `rest` may be NULL. */
static char *path_outside(const struct folder_path *followed, const char *below, const char *rest) {
    return xasprintf("%s/%s%s%s", followed->plain, below, rest ? "/" : "", rest ? rest : "");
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
    free(followed->plain);
    followed->plain = NULL;
    int status = lexfs_resolve_until(followed->folders.store, path, LEXFS_SEARCH_NAME,
                                     &followed->info, &followed->plain, &rest);
    if (status < 0 || !rest)
        return status;
    followed->node =
        node_obtain(&followed->folders.nodes, NULL, followed->info.st_ino, NODE_SEARCH, "");
    return follow_inside(followed, rest, onward);
}

int folder_path_follow(struct lexfs_store *store, const char *path, struct folder_path *followed) {
    *followed = (struct folder_path){.client.caller = store_owner};
    folders_open(&followed->folders, store, LEXFS_SEARCH_NAME, NULL);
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

void folder_path_close(struct folder_path *followed) {
    folders_close(&followed->folders);
    free(followed->plain);
}
