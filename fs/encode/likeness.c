#include "fs/encode/likeness.h"

#include "codec/base/bits.h"

enum {
    TOKENS_MIN = 8 * SKETCH_HASHES,
    RUN_SHIFT = 16, /* so a hash forgets a token after four more */
    MARGIN = 4,     /* further hashes that must agree, for a piece to leave its place */
};

#define NONE UINT32_MAX

struct sketch *sketch_new(struct bytes text, const struct token *tokens, size_t count) {
    if (count < TOKENS_MIN)
        return NULL;
    struct sketch *sketch = memset(xmalloc(sizeof *sketch), 0xff, sizeof *sketch);
    uint64_t run = 0;
    for (size_t i = 0; i < count && tokens[i].start + sizeof run <= text.length; i++) {
        run = (run << RUN_SHIFT) + load64(text.data + tokens[i].start) * 0x9e3779b97f4a7c15U;
        uint32_t hash = (uint32_t)(run >> 32);
        uint32_t *least = &sketch->least[hash % SKETCH_HASHES];
        if (UNLIKELY(hash < *least))
            *least = hash;
    }
    return sketch;
}

static unsigned agreement(const struct sketch *a, const struct sketch *b) {
    unsigned same = 0;
    for (size_t i = 0; a && b && i < SKETCH_HASHES; i++)
        same += a->least[i] == b->least[i];
    return same;
}

struct ordering {
    const struct sketch *const *sketches;
    uint32_t *latest; /* by a hash, the last sketch that had it, or another that collides */
    size_t slots;
};

/* The earlier sketch that this one should follow, or NONE. Notes it for those that come later. */
static uint32_t find_leader(const struct ordering *ordering, uint32_t index) {
    const struct sketch *sketch = ordering->sketches[index];
    unsigned needed = MARGIN + (index ? agreement(sketch, ordering->sketches[index - 1]) : 0);
    uint32_t leader = NONE;
    for (size_t i = 0; sketch && i < SKETCH_HASHES; i++) {
        uint32_t *slot = &ordering->latest[mix64(sketch->least[i]) % ordering->slots];
        unsigned same = *slot < index ? agreement(sketch, ordering->sketches[*slot]) : 0;
        if (same >= needed) {
            leader = *slot;
            needed = same + 1;
        }
        *slot = index;
    }
    return leader;
}

u32_vector order_by_likeness(const struct sketch *const *sketches, size_t count) {
    struct ordering ordering = {.sketches = sketches, .slots = 2 * count * SKETCH_HASHES};
    AUTO_FREE uint32_t *latest = ordering.latest = xcalloc(ordering.slots, sizeof *latest);
    AUTO_FREE uint32_t *follower = xcalloc(count, sizeof *follower);
    for (uint32_t index = 0, last = 0; index < count; index++) {
        uint32_t leader = find_leader(&ordering, index);
        if (leader == NONE)
            leader = last;
        follower[index] = follower[leader];
        follower[leader] = index;
        if (leader == last)
            last = index;
    }
    u32_vector order = {0};
    for (uint32_t index = 0; order.count < count; index = follower[index])
        vector_push(&order, index);
    return order;
}
