#include "index/query/pattern.h"

#include "codec/text/charset.h"
#include "codec/text/unicode.h"

struct pattern *pattern_new(enum pattern_type type) {
    struct pattern *pattern = xcalloc(1, sizeof *pattern);
    pattern->type = type;
    return pattern;
}

void pattern_free(struct pattern *pattern) {
    if (!pattern)
        return;
    vector_each (child, &pattern->children)
        pattern_free(*child);
    vector_free(&pattern->children);
    vector_free(&pattern->ranges);
    free(pattern);
}

struct pattern *pattern_add(struct pattern *parent, enum pattern_type type) {
    vector_push(&parent->children, pattern_new(type));
    return *vector_last(&parent->children);
}

void pattern_repeat_last(struct pattern *parent, uint32_t fewest, uint32_t most) {
    struct pattern *repeat = pattern_new(PATTERN_REPEAT);
    repeat->fewest = fewest;
    repeat->most = most;
    vector_push(&repeat->children, *vector_last(&parent->children));
    *vector_last(&parent->children) = repeat;
}

uint64_t pattern_size(const struct pattern *pattern) {
    uint64_t size = 0;
    vector_each (child, &pattern->children)
        size += pattern_size(*child);
    if (pattern->type == PATTERN_REPEAT)
        size *= MAX(pattern_copies(pattern), 1);
    return MIN(MAX(size, 1), UINT32_MAX);
}

bool pattern_has_capital(const struct pattern *pattern) {
    bool found = pattern->type == PATTERN_CHARACTER && character_is_capital(pattern->character);
    vector_each (range, &pattern->ranges)
        found |= character_is_capital(range->first) || character_is_capital(range->last);
    vector_each (child, &pattern->children)
        found |= pattern_has_capital(*child);
    return found;
}

bool pattern_has_class(const struct pattern *pattern) {
    bool found = pattern->ranges.count;
    vector_each (child, &pattern->children)
        found |= pattern_has_class(*child);
    return found;
}

bool pattern_prefix(const struct pattern *pattern, struct buffer *out) {
    if (pattern->type == PATTERN_CHARACTER) {
        utf8_append(out, pattern->character);
        return true;
    }
    if (pattern->type == PATTERN_CLASS || pattern->type == PATTERN_REPEAT ||
        (pattern->type == PATTERN_CHOICE && pattern->children.count > 1))
        return false;
    vector_each (child, &pattern->children)
        if (!pattern_prefix(*child, out))
            return false;
    return true;
}

bool pattern_is_any_word(const struct pattern *pattern) {
    if (pattern->type == PATTERN_REPEAT) {
        const struct pattern *child = pattern->children.items[0];
        return pattern->fewest == 0 && pattern->most == UNBOUNDED && child->type == PATTERN_CLASS &&
               child->is_negated && !child->ranges.count;
    }
    vector_each (child, &pattern->children)
        if (!pattern_is_any_word(*child))
            return false;
    return pattern->children.count > 0;
}
