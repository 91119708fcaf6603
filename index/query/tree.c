#include "index/query/tree.h"

#include <assert.h>

#include "index/query/query.h"

struct query_node *node_for_phrase(size_t phrase) {
    struct query_node *leaf = xmalloc(sizeof *leaf);
    *leaf = (struct query_node){.type = NODE_PHRASE, .phrase = phrase};
    return leaf;
}

static struct query_node *new_parent(enum node_type type, struct query_node *child) {
    struct query_node *parent = xmalloc(sizeof *parent);
    *parent = (struct query_node){.type = type};
    vector_push(&parent->children, child);
    return parent;
}

static void negate_phrases(struct query *query, const struct query_node *node) {
    if (node->type == NODE_PHRASE) {
        assert(node->phrase < query->phrases.count);
        struct phrase *phrase = &query->phrases.items[node->phrase];
        phrase->is_negated = !phrase->is_negated;
    }
    vector_each (child, &node->children)
        negate_phrases(query, *child);
}

struct query_node *node_negate(struct query *query, struct query_node *node) {
    negate_phrases(query, node);
    return new_parent(NODE_NOT, node);
}

struct query_node *node_join(enum node_type type, struct query_node *left,
                             struct query_node *right) {
    assert(type == NODE_ALL_OF || type == NODE_ANY_OF);
    struct query_node *group = left->type == type ? left : new_parent(type, left);
    vector_push(&group->children, right);
    return group;
}

void node_free(struct query_node *node) {
    if (!node)
        return;
    vector_each (child, &node->children)
        node_free(*child);
    vector_free(&node->children);
    free(node);
}
