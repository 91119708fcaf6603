/* Keeps the text of a virtual file from the moment that its size is told until it is closed.
 *
 * tar, rsync and splice read only as much as the size says, so the size must be that of the very
 * text that is read. Each look-up of such a file therefore gets a node of its own, and each node
 * one text, its *edition*. An edition that nobody opens is soon dropped. Thread-safe. */
#pragma once

#include "fs/folders/virtual_file.h"

struct editions {
    struct search_folders *folders;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct map by_node;
    size_t unopened_memory;
    pthread_t sweeper;
    bool has_sweeper, is_closing;
};

void editions_open(struct editions *editions, struct search_folders *folders);
void editions_close(struct editions *editions);

/* Fills in the size and the times of the node's edition, which it makes if there is none. */
int edition_stat(struct editions *editions, const struct node *node, const struct client *client,
                 struct stat *info);

/* Gives the text, which lasts until edition_release. Fails with ESTALE if it has been dropped, on
 * which the kernel looks the name up again. */
int edition_claim(struct editions *editions, const struct node *node,
                  const struct lexfs_caller *caller, struct virtual_file **file);
void edition_release(struct editions *editions, uint64_t node_id);
