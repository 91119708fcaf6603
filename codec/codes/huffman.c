#include "codec/codes/huffman.h"

#include <assert.h>

struct inner_node {
    uint64_t weight;
    uint32_t parent; /* in the end, its depth */
    uint32_t leaves; /* among its children */
};

/* Inner nodes are made in order of weight, so two queues do the work of a heap. */
void huffman_lengths(const uint64_t *weights, size_t count, unsigned radix, uint8_t *lengths) {
    assert(radix >= 2);
    if (count <= radix) {
        memset(lengths, 1, count);
        return;
    }
    size_t total = howmany(count - 1, radix - 1);
    AUTO_FREE struct inner_node *nodes = xcalloc(total, sizeof *nodes);
    size_t leaf = count;
    size_t inner = 0;
    /* Only the first node can have room to spare. */
    for (size_t made = 0, children = count - (total - 1) * (radix - 1); made < total;
         made++, children = radix) {
        for (; children; children--) {
            if (leaf && (inner == made || weights[leaf - 1] <= nodes[inner].weight)) {
                nodes[made].weight += weights[--leaf];
                nodes[made].leaves++;
            } else {
                nodes[made].weight += nodes[inner].weight;
                nodes[inner++].parent = (uint32_t)made;
            }
        }
    }
    for (size_t node = total; node-- > 0;) {
        nodes[node].parent = node == total - 1 ? 0 : nodes[nodes[node].parent].parent + 1;
        memset(lengths + leaf, (int)nodes[node].parent + 1, nodes[node].leaves);
        leaf += nodes[node].leaves;
    }
}
