/* How a query combines its phrases: a tree of any depth and shape. A node owns its children. */
#pragma once

#include "codec/base/memory.h"

enum query_node_type {
    QUERY_PHRASE, /* a leaf */
    QUERY_ALL_OF, /* two children or more, in the order typed */
    QUERY_ANY_OF, /* likewise */
    QUERY_NOT,    /* one child */
};

struct query_node {
    enum query_node_type type;
    size_t phrase; /* of a leaf: its index in the query's phrases */
    VECTOR(struct query_node *) children;
};

struct query;

/* These take over the nodes that they are given, and return the node that now stands for them. */

/* A leaf for one of the query's phrases. Each phrase must get just one. */
struct query_node *query_node_for_phrase(size_t phrase);

/* Also keeps `is_negated` true to the tree, in the query's phrases beneath the node. */
struct query_node *query_node_negate(struct query *query, struct query_node *node);

/* `type` is QUERY_ALL_OF or QUERY_ANY_OF. If `left` has that type, it gains `right` as a child. */
struct query_node *query_node_join(enum query_node_type type, struct query_node *left,
                                   struct query_node *right);

/* Takes NULL too. */
void query_node_free(struct query_node *node);
