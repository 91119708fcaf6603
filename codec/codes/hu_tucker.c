#include "codec/codes/hu_tucker.h"

#include <assert.h>

/* The levels come from Garsia and Wachs's form of the algorithm. In its list of trees, every other
 * weight falls, so the list stays about as short as the square root of the total weight. */
struct tree {
    uint64_t weight;
    uint32_t node;
};

struct forest {
    VECTOR(struct tree) trees;
    u32_vector parents; /* of the leaves, and then of the inner nodes */
};

/* Joins the trees before and at `index`, and moves the result left past all lighter ones.
 * Returns how many trees then follow it. */
static size_t combine(struct forest *forest, size_t index) {
    struct tree *trees = forest->trees.items;
    struct tree joined = {trees[index - 1].weight + trees[index].weight,
                          (uint32_t)forest->parents.count};
    forest->parents.items[trees[index - 1].node] = forest->parents.items[trees[index].node] =
        joined.node;
    vector_push(&forest->parents, 0);
    forest->trees.count--;
    memmove(trees + index, trees + index + 1, (forest->trees.count - index) * sizeof *trees);
    size_t place = index - 1;
    for (; place > 0 && trees[place - 1].weight < joined.weight; place--)
        trees[place] = trees[place - 1];
    trees[place] = joined;
    return forest->trees.count - 1 - place;
}

/* Restores the falling order after the last tree was added. Places are counted from the end, where
 * later combinations do not move them. */
static void settle(struct forest *forest, u64_vector *suspects) {
    vector_push(suspects, 0);
    while (suspects->count) {
        size_t place = forest->trees.count - 1 - *vector_last(suspects);
        if (place >= 2 &&
            forest->trees.items[place - 2].weight <= forest->trees.items[place].weight) {
            size_t following = combine(forest, place - 1);
            vector_push(suspects, following);
        } else {
            suspects->count--;
        }
    }
}

void hu_tucker_lengths(const uint64_t *weights, size_t count, uint8_t *lengths) {
    if (count < 2) {
        memset(lengths, 1, count);
        return;
    }
    struct forest forest = {0};
    u64_vector suspects = {0};
    vector_reserve(&forest.parents, 2 * count);
    forest.parents.count = count;
    for (uint32_t leaf = 0; leaf < count; leaf++) {
        vector_push(&forest.trees, (struct tree){weights[leaf], leaf});
        settle(&forest, &suspects);
    }
    vector_push(&forest.trees, (struct tree){UINT64_MAX, 0});
    settle(&forest, &suspects);

    /* In place, from the root down: each node's parent is replaced by its depth. */
    uint32_t *depths = forest.parents.items;
    for (size_t node = forest.parents.count - 1; node-- > 0;)
        depths[node] = depths[depths[node]] + 1;
    for (size_t leaf = 0; leaf < count; leaf++)
        lengths[leaf] = (uint8_t)depths[leaf];
    vector_free(&suspects);
    vector_free(&forest.trees);
    vector_free(&forest.parents);
}

void hu_tucker_codes(const uint8_t *lengths, size_t count, uint64_t *codes) {
    uint64_t next = 0;
    for (size_t i = 0; i < count; i++) {
        assert(lengths[i] >= 1 && lengths[i] <= 64);
        codes[i] = next;
        next += (uint64_t)1 << (64 - lengths[i]);
    }
}
