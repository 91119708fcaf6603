#include "index/expression/chooser.h"

#include <math.h>

#include "codec/base/map.h"
#include "codec/text/charset.h"
#include "codec/text/unicode.h"

/* More of a literal would cost memory, and rule out little more. */
enum { LITERAL_MAX = 24 };

/* Very many patterns get shorter literals, to keep the trie to about this many nodes. */
enum { NODES_WANTED = 1 << 21 };

/* The first node is the root, which stands for no text. As a link, it is also "none". */
struct trie_node {
    uint32_t parent;
    int32_t character; /* that leads here from the parent */
    uint32_t depth;
    uint32_t fallback;  /* the longest proper suffix that is a node */
    uint32_t next_end;  /* the longest suffix, this one included, where a literal ends */
    uint32_t first_use; /* of the literal that ends here */
};

/* A pattern that has some literal. The first is unused, so that zero ends a list. */
struct literal_use {
    uint32_t pattern, next;
};

struct chooser {
    VECTOR(struct trie_node) nodes;
    struct map edges; /* by edge_key */
    VECTOR(struct literal_use) uses;
    size_t depth;
    uint32_t added;
    u32_vector always; /* patterns without a literal */
};

static uint64_t edge_key(uint32_t node, int32_t character) {
    return (uint64_t)node << 32 | (uint32_t)(character + 1);
}

static struct chain longest_literal(struct chain chain) {
    struct chain longest = {0};
    for (size_t start = 0, end = 0; end < chain.count; end++) {
        if (chain.steps[end].type != STEP_CHARACTER) {
            start = end + 1;
            continue;
        }
        if (end + 1 - start > longest.count)
            longest = (struct chain){chain.steps + start, end + 1 - start};
        if (chain.steps[end].repeats)
            start = end;
    }
    longest.count = MIN(longest.count, LITERAL_MAX);
    return longest;
}

static double likelihood_of(struct chain chain) {
    size_t length = longest_literal(chain).count;
    return length ? ldexp(1, -4 * (int)length) : INFINITY;
}

static void add_literal(struct chooser *chooser, struct chain literal, uint32_t pattern) {
    uint32_t node = 0;
    for (uint32_t i = 0; i < MIN(literal.count, chooser->depth); i++) {
        int32_t c = character_fold(literal.steps[i].character);
        struct map_slot *edge = map_insert(&chooser->edges, edge_key(node, c));
        if (!edge->number) {
            edge->number = chooser->nodes.count;
            vector_push(&chooser->nodes,
                        (struct trie_node){.parent = node, .character = c, .depth = i + 1});
        }
        node = (uint32_t)edge->number;
    }
    vector_push(&chooser->uses,
                (struct literal_use){pattern, chooser->nodes.items[node].first_use});
    chooser->nodes.items[node].first_use = (uint32_t)chooser->uses.count - 1;
}

static uint32_t follow(const struct chooser *chooser, uint32_t node, int32_t character) {
    for (;; node = chooser->nodes.items[node].fallback) {
        const struct map_slot *edge = map_find(&chooser->edges, edge_key(node, character));
        if (edge || !node)
            return edge ? (uint32_t)edge->number : 0;
    }
}

/* A node's links lead to shallower nodes, so those come first. */
void chooser_finish(struct chooser *chooser) {
    struct trie_node *nodes = chooser->nodes.items;
    for (uint32_t depth = 1; depth <= LITERAL_MAX; depth++) {
        vector_each (node, &chooser->nodes) {
            if (node->depth != depth)
                continue;
            if (node->parent)
                node->fallback = follow(chooser, nodes[node->parent].fallback, node->character);
            node->next_end =
                node->first_use ? (uint32_t)(node - nodes) : nodes[node->fallback].next_end;
        }
    }
}

struct chooser *chooser_new(size_t patterns) {
    struct chooser *chooser = xcalloc(1, sizeof *chooser);
    chooser->depth = MAX(NODES_WANTED / MAX(patterns, 1), 1);
    vector_push(&chooser->nodes, (struct trie_node){0});
    vector_push(&chooser->uses, (struct literal_use){0});
    return chooser;
}

void chooser_add(struct chooser *chooser, const struct need *need) {
    uint32_t pattern = chooser->added++;
    chain_vector chains = {0};
    if (isinf(need_choose_chains(need, likelihood_of, &chains))) {
        chains.count = 0;
        vector_push(&chooser->always, pattern);
    }
    vector_each (chain, &chains)
        add_literal(chooser, longest_literal(*chain), pattern);
    vector_free(&chains);
}

void chooser_free(struct chooser *chooser) {
    if (!chooser)
        return;
    vector_free(&chooser->nodes);
    map_free(&chooser->edges);
    vector_free(&chooser->uses);
    vector_free(&chooser->always);
    free(chooser);
}

static void list_ends(const struct chooser *chooser, uint32_t node, uint64_t *is_listed,
                      u32_vector *patterns) {
    const struct trie_node *nodes = chooser->nodes.items;
    for (node = nodes[node].next_end; node; node = nodes[nodes[node].fallback].next_end) {
        for (uint32_t use = nodes[node].first_use; use; use = chooser->uses.items[use].next) {
            uint32_t pattern = chooser->uses.items[use].pattern;
            if (!bitmap_test(is_listed, pattern))
                vector_push(patterns, pattern);
            bitmap_set(is_listed, pattern);
        }
    }
}

void chooser_list(const struct chooser *chooser, struct subject subject, uint64_t *is_listed,
                  u32_vector *patterns) {
    patterns->count = 0;
    uint32_t node = 0;
    for (size_t at = 0; at < subject.text.length;) {
        int32_t c = subject.text.data[at];
        at += c < 0x80 ? 1 : utf8_decode(subject.text.data + at, subject.text.length - at, &c);
        node = follow(chooser, node, c < 0x80 ? ascii_lower((uint8_t)c) : character_fold(c));
        list_ends(chooser, node, is_listed, patterns);
    }
    vector_each (pattern, patterns)
        bitmap_clear(is_listed, *pattern);
    vector_append(patterns, &chooser->always);
}
