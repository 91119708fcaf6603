#include "codec/base/compress.h"
#include "codec/base/sealed_writer.h"
#include "index/segment/rank_counts.h"
#include "index/wavelet/tree.h"

enum { COMPRESSION_LEVEL = 9 };

struct symbol {
    uint32_t rank; /* first, so that compare_u32 sorts by it */
    uint32_t frequency;
};

struct tree_draft {
    struct byte_code code;
    struct wavelet_header header;
    struct rank_counts symbols_of; /* each rank's frequency, and later its symbol */
    VECTOR(struct symbol) symbols;
    uint32_t *node_starts;
    struct buffer nodes;
};

static int by_frequency(const void *left, const void *right) {
    const struct symbol *a = left;
    const struct symbol *b = right;
    return a->frequency != b->frequency ? COMPARE(b->frequency, a->frequency)
                                        : COMPARE(a->rank, b->rank);
}

/* Within one code length the order of symbols is free. Sorting them by rank makes their table
 * compress well, and lets a search bisect it. */
static void choose_code(const struct segment_draft *draft, struct tree_draft *tree) {
    rank_counts_add(&tree->symbols_of, draft->codes);
    u32_vector ranks = rank_counts_ranks(&tree->symbols_of);
    vector_each (rank, &ranks)
        vector_push(&tree->symbols,
                    (struct symbol){*rank, (uint32_t)*rank_counts_entry(&tree->symbols_of, *rank)});
    vector_free(&ranks);
    vector_sort(&tree->symbols, by_frequency);
    AUTO_FREE uint64_t *weights = xcalloc(tree->symbols.count, sizeof *weights);
    for (size_t i = 0; i < tree->symbols.count; i++)
        weights[i] = tree->symbols.items[i].frequency;
    tree->code = byte_code_for(draft->style.code, weights, tree->symbols.count);
    for (unsigned level = 0; tree->symbols.items && level < tree->code.levels; level++)
        qsort(tree->symbols.items + tree->code.first_symbol[level], tree->code.leaves[level],
              sizeof(struct symbol), compare_u32);
    memcpy(tree->header.leaves, tree->code.leaves, sizeof tree->header.leaves);
}

static void size_nodes(const struct vocabulary *vocabulary, struct tree_draft *tree) {
    size_t nodes = tree->code.first_node[BYTE_CODE_LEVELS];
    tree->node_starts = xcalloc(nodes + 1, sizeof *tree->node_starts);
    for (uint32_t i = 0; i < tree->symbols.count; i++) {
        struct symbol symbol = tree->symbols.items[i];
        struct branch path[BYTE_CODE_LEVELS];
        for (unsigned level = byte_code_path(&tree->code, i, path); level-- > 0;)
            tree->node_starts[path[level].node + 1] += symbol.frequency;
        if (vocabulary_kind(vocabulary, symbol.rank) == TOKEN_GAP)
            bitmap_set(tree->header.gap_bytes, path[0].byte);
        *rank_counts_entry(&tree->symbols_of, symbol.rank) = i;
    }
    for (size_t node = 0; node < nodes; node++)
        tree->node_starts[node + 1] += tree->node_starts[node];
    buffer_fill(&tree->nodes, 0, tree->node_starts[nodes]);
}

static void fill_nodes(struct bytes codes, struct tree_draft *tree) {
    AUTO_FREE uint32_t *ends =
        xmemdup(tree->node_starts, tree->code.first_node[BYTE_CODE_LEVELS] * sizeof *ends);
    for (size_t start = 0; start < codes.length; start += BLOCK_BYTES) {
        struct decoded_block block;
        size_t count = etdc_decode_block(codes.data + start, 0, BLOCK_BYTES, &block);
        for (size_t i = 0; i < count; i++)
            block.ranks[i] = (uint32_t)*rank_counts_entry(&tree->symbols_of, block.ranks[i]);
        for (size_t i = 0; i < count; i++) {
            struct branch path[BYTE_CODE_LEVELS];
            for (unsigned level = byte_code_path(&tree->code, block.ranks[i], path); level-- > 0;)
                tree->nodes.data[ends[path[level].node]++] = path[level].byte;
        }
    }
}

static void write_symbols(const struct tree_draft *tree, struct sealed_writer *writer) {
    AUTO_FREE uint32_t *steps = xcalloc(tree->symbols.count, sizeof *steps);
    for (size_t i = 0; i < tree->symbols.count; i++)
        steps[i] = tree->symbols.items[i].rank - (i ? tree->symbols.items[i - 1].rank : 0);
    AUTO_BUFFER struct buffer frame = {0};
    compress_append(&frame,
                    (struct bytes){(const uint8_t *)steps, tree->symbols.count * sizeof *steps},
                    COMPRESSION_LEVEL);
    sealed_put(writer, WAVELET_SYMBOLS, frame.data, frame.length);
}

static void write_landmarks(const struct segment_draft *draft, struct sealed_writer *writer) {
    sealed_begin(writer, WAVELET_LANDMARKS);
    uint32_t length = (uint32_t)draft->codes.length;
    uint32_t tokens = 0;
    for (uint32_t position = 0, extent = 0;;) {
        if (extent < draft->extent_count && draft->extent_starts[extent] == position)
            extent++;
        sealed_append(writer, &(struct landmark){position, tokens}, sizeof(struct landmark));
        if (position == length)
            return;
        uint32_t next = MIN((position / SAMPLE_BYTES + 1) * SAMPLE_BYTES, length);
        next = extent < draft->extent_count ? MIN(next, draft->extent_starts[extent]) : next;
        for (; position < next; position++)
            tokens += draft->codes.data[position] >> 7; /* the top bit ends a code */
    }
}

void wavelet_write(const struct segment_draft *draft, struct sealed_writer *writer) {
    struct tree_draft tree = {0};
    choose_code(draft, &tree);
    size_nodes(draft->vocabulary, &tree);
    fill_nodes(draft->codes, &tree);
    AUTO_BUFFER struct buffer counters = {0};
    sequence_count(buffer_bytes(&tree.nodes), &counters);

    sealed_put(writer, WAVELET_NODES, tree.nodes.data, tree.nodes.length);
    sealed_put(writer, WAVELET_SHAPE, &tree.header, sizeof tree.header);
    sealed_append(writer, tree.node_starts,
                  (tree.code.first_node[BYTE_CODE_LEVELS] + 1) * sizeof *tree.node_starts);
    sealed_put(writer, WAVELET_COUNTERS, counters.data, counters.length);
    write_symbols(&tree, writer);
    write_landmarks(draft, writer);

    rank_counts_free(&tree.symbols_of);
    vector_free(&tree.symbols);
    free(tree.node_starts);
    buffer_free(&tree.nodes);
}
