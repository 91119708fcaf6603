#include "index/query/tree.h"

#include <assert.h>

#include "index/query/query.h"

struct query_node *query_node_for_phrase(size_t phrase) {
    struct query_node *leaf = xmalloc(sizeof *leaf);
    *leaf = (struct query_node){.type = QUERY_PHRASE, .phrase = phrase};
    return leaf;
}

static struct query_node *new_parent(enum query_node_type type, struct query_node *child) {
    struct query_node *parent = xmalloc(sizeof *parent);
    *parent = (struct query_node){.type = type};
    vector_push(&parent->children, child);
    return parent;
}

static void negate_phrases(struct query *query, const struct query_node *node) {
    if (node->type == QUERY_PHRASE) {
        assert(node->phrase < query->phrases.count);
        struct phrase *phrase = &query->phrases.items[node->phrase];
        phrase->is_negated = !phrase->is_negated;
    }
    vector_each (child, &node->children)
        negate_phrases(query, *child);
}

struct query_node *query_node_negate(struct query *query, struct query_node *node) {
    negate_phrases(query, node);
    return new_parent(QUERY_NOT, node);
}

struct query_node *query_node_join(enum query_node_type type, struct query_node *left,
                                   struct query_node *right) {
    assert(type == QUERY_ALL_OF || type == QUERY_ANY_OF);
    struct query_node *group = left->type == type ? left : new_parent(type, left);
    vector_push(&group->children, right);
    return group;
}

void query_node_free(struct query_node *node) {
    if (!node)
        return;
    vector_each (child, &node->children)
        query_node_free(*child);
    vector_free(&node->children);
    free(node);
}
