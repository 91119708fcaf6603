/* A query's tree as it is after De Morgan's laws, so that only phrases are ever negated. */
#pragma once

#include "index/query/query.h"

/* A phrase or a group, with the nots above it folded into one flag. */
struct condition {
    const struct query_node *node;
    bool is_negated;
};

static inline struct condition condition_of(const struct query_node *node, bool is_negated) {
    for (; node->type == QUERY_NOT; node = node->children.items[0])
        is_negated = !is_negated;
    return (struct condition){.node = node, .is_negated = is_negated};
}

static inline struct condition child_of(struct condition group, size_t index) {
    return condition_of(group.node->children.items[index], group.is_negated);
}

/* Never QUERY_NOT. Negation turns each kind of group into the other. */
static inline enum query_node_type type_of(struct condition condition) {
    enum query_node_type type = condition.node->type;
    if (type == QUERY_PHRASE || !condition.is_negated)
        return type;
    return type == QUERY_ALL_OF ? QUERY_ANY_OF : QUERY_ALL_OF;
}

/* True if it holds where none of its phrases is. */
bool holds_without_phrases(struct condition condition);
