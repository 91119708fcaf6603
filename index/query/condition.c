#include "index/query/condition.h"

bool holds_without_phrases(struct condition condition) {
    if (type_of(condition) == QUERY_PHRASE)
        return condition.is_negated;
    size_t count = condition.node->children.count;
    size_t holding = 0;
    for (size_t i = 0; i < count; i++)
        holding += holds_without_phrases(child_of(condition, i));
    return type_of(condition) == QUERY_ALL_OF ? holding == count : holding > 0;
}
