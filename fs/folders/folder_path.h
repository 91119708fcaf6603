/* Follows a path in a store that is not mounted, through search folders as a mount would have them.
 * That makes a saved query, which is a symbolic link into one, work there too. */
#pragma once

#include "fs/folders/folders.h"

/* It must not move once it is followed. */
struct folder_path {
    struct search_folders folders;
    struct client client;
    struct node *node; /* where it ends in a search folder; NULL if it ends outside */
    /* The file or directory that it ends at; or with a node, the directory that is searched. */
    struct stat info;
    char *plain; /* as lexfs_resolve gives it */
};

/* Close it even after a failure. */
int folder_path_follow(struct lexfs_store *store, const char *path, struct folder_path *followed);
void folder_path_close(struct folder_path *followed);

static inline bool folder_path_has_results(const struct folder_path *followed) {
    return followed->node &&
           (followed->node->kind == NODE_RESULTS || followed->node->kind == NODE_BEST);
}
