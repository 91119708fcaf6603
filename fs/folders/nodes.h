/* The inodes of search folders. They exist only while the kernel, or a child, refers to them.
 * Thread-safe; a node's public fields never change. */
#pragma once

#include <pthread.h>

#include "codec/base/map.h"

/* Set in the id of every such node, and in no real inode number. */
#define VIRTUAL_BIT ((uint64_t)1 << 62)

enum node_kind {
    NODE_SEARCH,  /* a .search */
    NODE_RESULTS, /* a query inside one */
    NODE_LINK,
    NODE_FILE, /* such as .lines or .help */
    NODE_BEST, /* the .best of a results folder */
};

struct node {
    uint64_t id; /* follows from the path, and so is the same on every mount, but for a file */
    enum node_kind kind;
    uint64_t directory;  /* the real one that is searched */
    struct node *parent; /* NULL for the .search of a real directory */
    uint64_t references;
    char text[]; /* a query, a link's target, or a file's name */
};

/* Takes a results folder, or its .best. */
static inline const struct node *node_results(const struct node *folder) {
    return folder->kind == NODE_BEST ? folder->parent : folder;
}

struct node_table {
    pthread_mutex_t lock;
    struct map nodes;
    uint64_t files_made;
};

void node_table_open(struct node_table *table);
void node_table_close(struct node_table *table);

/* The id that such a node has, unless two paths collide. */
uint64_t node_likely_id(const struct node *parent, uint64_t directory, enum node_kind kind,
                        const char *text);

/* Finds or makes a node, and adds a reference to it. */
struct node *node_obtain(struct node_table *table, struct node *parent, uint64_t directory,
                         enum node_kind kind, const char *text);

/* Always makes a new node, with one reference; see editions.h. */
struct node *node_make_file(struct node_table *table, struct node *parent, const char *name);

/* Adds a reference to the node with this id; NULL if there is none any more. */
struct node *node_retain(struct node_table *table, uint64_t id);

/* The caller, or the kernel on its behalf, must hold a reference. */
struct node *node_by_id(struct node_table *table, uint64_t id);

void node_forget(struct node_table *table, uint64_t id, uint64_t references);
