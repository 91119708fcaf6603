/* Prefix codes of whole bytes, seen as trees: each byte leads from a node to a leaf or to a node
 * one level down. Symbols are numbered from the shortest code on, and nodes within their level.
 * The number of codes of each length fixes the whole tree. */
#pragma once

#include "codec/base/memory.h"

/* Stored in a segment's style. */
enum byte_code_kind {
    CODE_PLAIN_HUFFMAN, /* the shortest */
    CODE_ETDC,          /* the top bit marks the last byte */
    CODE_RPBC,          /* Restricted Prefix Byte Code: the first byte gives the length */
    CODE_KINDS,
};

enum { BYTE_CODE_LEVELS = 8 };

struct byte_code {
    enum byte_code_kind kind;
    unsigned levels;
    uint32_t leaves[BYTE_CODE_LEVELS];           /* codes that end on each level */
    uint32_t first_symbol[BYTE_CODE_LEVELS + 1]; /* of each level; in the end, all of them */
    uint32_t first_node[BYTE_CODE_LEVELS + 2];   /* likewise, counting nodes through the levels */
};

int byte_code_parse(const char *name, enum byte_code_kind *kind);
const char *byte_code_name(enum byte_code_kind kind);

/* The best code of a kind, for at least one weight, from the heaviest down. */
struct byte_code byte_code_for(enum byte_code_kind kind, const uint64_t *weights, size_t count);

/* Completes a code from its kind and leaves. Returns false if they make no tree. */
bool byte_code_complete(struct byte_code *code);

/* A byte in a node. */
struct branch {
    uint32_t node; /* counted through the levels */
    uint8_t byte;
};

/* Writes a symbol's branches from the root down, and returns its length. */
unsigned byte_code_path(const struct byte_code *code, uint32_t symbol, struct branch *path);

/* Gives the symbol that a branch ends in, or else the node that it leads to. Either may be out of
 * range, for a branch that is not in use. */
static inline uint32_t byte_code_follow(const struct byte_code *code, unsigned level,
                                        struct branch branch, bool *is_leaf) {
    uint32_t node = branch.node - code->first_node[level];
    if (code->kind == CODE_ETDC) {
        *is_leaf = branch.byte >= 128;
        return (*is_leaf ? code->first_symbol[level] : code->first_node[level + 1]) + node * 128 +
               branch.byte % 128;
    }
    uint32_t slot = node * 256 + branch.byte;
    *is_leaf = slot < code->leaves[level];
    return slot + (*is_leaf ? code->first_symbol[level]
                            : code->first_node[level + 1] - code->leaves[level]);
}

/* The bytes of a node that end a code are consecutive, and so are their symbols. */
struct leaf_range {
    uint32_t first_byte, first_symbol, count;
};

static inline struct leaf_range byte_code_leaves(const struct byte_code *code, unsigned level,
                                                 uint32_t node) {
    uint32_t width = code->kind == CODE_ETDC ? 128 : 256;
    uint32_t before =
        (uint32_t)MIN((uint64_t)(node - code->first_node[level]) * width, code->leaves[level]);
    return (struct leaf_range){.first_byte = 256 - width,
                               .first_symbol = code->first_symbol[level] + before,
                               .count = MIN(code->leaves[level] - before, width)};
}
