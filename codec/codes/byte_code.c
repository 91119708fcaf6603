#include "codec/codes/byte_code.h"

#include "codec/codes/etdc.h"
#include "codec/codes/huffman.h"

static const char *const names[CODE_KINDS] = {"huffman", "etdc", "rpbc"};

int byte_code_parse(const char *name, enum byte_code_kind *kind) {
    for (*kind = 0; *kind < CODE_KINDS; ++*kind)
        if (strcmp(name, names[*kind]) == 0)
            return 0;
    return fail(EINVAL, "unknown code '%s'; use huffman, etdc or rpbc", name);
}

const char *byte_code_name(enum byte_code_kind kind) {
    return names[kind];
}

static void shape_huffman(const uint64_t *weights, size_t count, struct byte_code *code) {
    AUTO_FREE uint8_t *lengths = xmalloc(count);
    huffman_lengths(weights, count, 256, lengths);
    /* A ninth level would take more tokens than any store has. */
    for (size_t i = 0; i < count; i++)
        code->leaves[MIN(lengths[i], BYTE_CODE_LEVELS) - 1]++;
}

static void shape_etdc(size_t count, struct byte_code *code) {
    for (unsigned length = 1; etdc_first_rank(length) < count; length++)
        code->leaves[length - 1] =
            (uint32_t)MIN(count, etdc_first_rank(length + 1)) - etdc_first_rank(length);
}

/* Tries every share of first bytes for codes of one and two bytes. The rest go to three bytes, but
 * for the few that four must have. */
static void shape_rpbc(const uint64_t *weights, size_t count, struct byte_code *code) {
    AUTO_FREE uint64_t *from = xcalloc(count + 1, sizeof *from); /* the weight from a symbol on */
    for (size_t i = count; i-- > 0;)
        from[i] = from[i + 1] + weights[i];
    uint64_t best = UINT64_MAX;
    for (size_t ones = 0; ones <= 256; ones++) {
        for (size_t twos = 0; ones + twos <= 256; twos++) {
            size_t left = 256 - ones - twos;
            size_t ends[3] = {MIN(ones, count), MIN(ones + (twos << 8), count)};
            size_t overflow = count - MIN(count, ends[1] + (left << 16));
            size_t fours = howmany(overflow, ((size_t)1 << 24) - (1 << 16));
            ends[2] = MIN(count, ends[1] + ((left - MIN(fours, left)) << 16));
            uint64_t extra_bytes = from[ends[0]] + from[ends[1]] + from[ends[2]];
            if (fours > left || extra_bytes >= best)
                continue;
            best = extra_bytes;
            for (size_t level = 0, start = 0; level < 4; start += code->leaves[level++])
                code->leaves[level] = (uint32_t)((level < 3 ? ends[level] : count) - start);
        }
    }
}

struct byte_code byte_code_for(enum byte_code_kind kind, const uint64_t *weights, size_t count) {
    struct byte_code code = {.kind = kind};
    if (kind == CODE_PLAIN_HUFFMAN)
        shape_huffman(weights, count, &code);
    else if (kind == CODE_ETDC)
        shape_etdc(count, &code);
    else
        shape_rpbc(weights, count, &code);
    byte_code_complete(&code);
    return code;
}

bool byte_code_complete(struct byte_code *code) {
    uint64_t nodes[BYTE_CODE_LEVELS + 1] = {0};
    uint64_t symbols = 0;
    code->levels = 0;
    for (unsigned level = BYTE_CODE_LEVELS; level-- > 0;) {
        uint64_t leaves = code->leaves[level];
        nodes[level] = code->kind == CODE_ETDC ? howmany(MAX(leaves, nodes[level + 1]), 128)
                                               : howmany(leaves + nodes[level + 1], 256);
        symbols += leaves;
        if (nodes[level] > 0)
            code->levels++;
    }
    code->first_symbol[0] = code->first_node[0] = 0;
    for (unsigned level = 0; level <= BYTE_CODE_LEVELS; level++) {
        code->first_node[level + 1] = code->first_node[level] + (uint32_t)nodes[level];
        if (level < BYTE_CODE_LEVELS)
            code->first_symbol[level + 1] = code->first_symbol[level] + code->leaves[level];
    }
    return nodes[0] == 1 && symbols < RANK_LIMIT;
}

unsigned byte_code_path(const struct byte_code *code, uint32_t symbol, struct branch *path) {
    unsigned last = 0;
    while (symbol >= code->first_symbol[last + 1])
        last++;
    uint32_t index = symbol - code->first_symbol[last];
    for (unsigned level = last + 1; level-- > 0;) {
        if (code->kind == CODE_ETDC) {
            path[level].byte = (uint8_t)(index % 128 + (level == last ? END_TAG : 0));
            index /= 128;
        } else {
            index += level == last ? 0 : code->leaves[level];
            path[level].byte = (uint8_t)index;
            index /= 256;
        }
        path[level].node = code->first_node[level] + index;
    }
    return last + 1;
}
