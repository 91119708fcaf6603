/* Finds the escapes of a piece of text: those of the kinds that its decoder names, where what lies
 * around them shows that they are escapes. */
#pragma once

#include "codec/text/escapes.h"

typedef VECTOR(struct escape) escape_vector;

/* Replaces `escapes` with those of the text, in order. */
void find_escapes(struct bytes text, struct decoder decoder, escape_vector *escapes);

/* The index of the first escape that ends after `offset`, or the count. */
static inline size_t escape_after(const escape_vector *escapes, size_t offset) {
    return PARTITION_POINT(escapes->count,
                           escapes->items[at].start + escapes->items[at].length <= offset);
}
