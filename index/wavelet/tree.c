#include "index/wavelet/tree.h"

#include "codec/base/compress.h"

static int read_shape(const struct segment *segment, struct wavelet *tree) {
    const struct sealed *file = segment->codes.file;
    const struct wavelet_header *header = &tree->header;
    if (sealed_copy(file, WAVELET_SHAPE, 0, sizeof *header, &tree->header) < 0)
        return -EIO;
    tree->code.kind = segment->style.code;
    memcpy(tree->code.leaves, header->leaves, sizeof header->leaves);
    if (!byte_code_complete(&tree->code) ||
        tree->code.first_symbol[BYTE_CODE_LEVELS] > segment->length)
        return sealed_damaged(file, "its code is impossible");
    size_t nodes = tree->code.first_node[BYTE_CODE_LEVELS];
    AUTO_PAGES struct sealed_pages pages = {0};
    const uint32_t *starts =
        sealed_fetch(&pages, file, WAVELET_SHAPE, sizeof *header, (nodes + 1) * sizeof *starts);
    if (!starts)
        return -EIO;
    tree->node_starts = xmemdup(starts, (nodes + 1) * sizeof *starts);
    bool sound = starts[0] == 0 && starts[nodes] == sealed_length(file, WAVELET_NODES) &&
                 starts[nodes] < INT32_MAX;
    for (size_t i = 0; i < nodes; i++)
        if (starts[i] > starts[i + 1])
            sound = false;
    return sound ? 0 : sealed_damaged(file, "its nodes are malformed");
}

static int read_symbols(const struct sealed *file, struct wavelet *tree) {
    AUTO_PAGES struct sealed_pages pages = {0};
    struct bytes frame = {.length = sealed_length(file, WAVELET_SYMBOLS)};
    frame.data = sealed_fetch(&pages, file, WAVELET_SYMBOLS, 0, frame.length);
    if (!frame.data)
        return -EIO;
    size_t count = tree->code.first_symbol[BYTE_CODE_LEVELS];
    tree->ranks = xmalloc(count * sizeof *tree->ranks);
    bool sound = decompress(frame, tree->ranks, count * sizeof *tree->ranks) ==
                 (ssize_t)(count * sizeof *tree->ranks);
    for (uint32_t i = 0, rank = 0; sound && i < count; i++) {
        tree->ranks[i] = rank += tree->ranks[i];
        sound = rank < RANK_LIMIT;
    }
    return sound ? 0 : sealed_damaged(file, "its symbols are malformed");
}

static int read_landmarks(const struct segment *segment, struct wavelet *tree) {
    const struct sealed *file = segment->codes.file;
    const struct landmark *landmarks = sealed_section(file, WAVELET_LANDMARKS);
    size_t count = tree->landmark_count =
        sealed_length(file, WAVELET_LANDMARKS) / sizeof *landmarks;
    if (!landmarks)
        return -EIO;
    tree->landmarks = landmarks;
    bool sound = count >= 2 && landmarks[0].position == 0 && landmarks[0].token == 0 &&
                 landmarks[count - 1].position == segment->length &&
                 landmarks[count - 1].token == tree->node_starts[1];
    for (size_t i = 1; sound && i < count; i++) {
        uint32_t before = landmarks[i - 1].position;
        sound = landmarks[i].position > before &&
                landmarks[i].position <= (before / SAMPLE_BYTES + 1) * SAMPLE_BYTES &&
                landmarks[i].token - landmarks[i - 1].token <= landmarks[i].position - before;
    }
    return sound ? 0 : sealed_damaged(file, "its landmarks are malformed");
}

void wavelet_free(void *wavelet) {
    struct wavelet *tree = wavelet;
    if (!tree)
        return;
    free(tree->node_starts);
    free(tree->ranks);
    free(tree);
}

const struct wavelet *wavelet_of(const struct segment *segment) {
    void *_Atomic *state = (void *_Atomic *)&segment->layout_state;
    void *known = atomic_load_explicit(state, memory_order_acquire);
    if (known || segment_file_check(&segment->codes) < 0)
        return known;
    /* Threads may load it at the same time. The first to finish wins, and the others free
     * theirs. */
    struct wavelet *tree = xcalloc(1, sizeof *tree);
    bool sound = read_shape(segment, tree) == 0 && read_symbols(segment->codes.file, tree) == 0 &&
                 read_landmarks(segment, tree) == 0;
    if (sound && atomic_compare_exchange_strong(state, &known, tree))
        return tree;
    wavelet_free(tree);
    return known;
}

static bool landmarks_agree(const struct wavelet *tree, struct bytes codes) {
    uint32_t tokens = 0;
    for (size_t i = 0, position = 0; i < tree->landmark_count; i++) {
        for (; position < tree->landmarks[i].position; position++)
            tokens += codes.data[position] >> 7; /* the top bit ends a code */
        if (tokens != tree->landmarks[i].token)
            return false;
    }
    return true;
}

static bool symbols_rise(const struct wavelet *tree) {
    for (unsigned level = 0; level < tree->code.levels; level++)
        for (size_t i = tree->code.first_symbol[level] + 1; i < tree->code.first_symbol[level + 1];
             i++)
            if (tree->ranks[i] <= tree->ranks[i - 1])
                return false;
    return true;
}

int wavelet_verify(const struct segment *segment, struct bytes codes) {
    const struct sealed *file = segment->codes.file;
    const struct wavelet *tree = wavelet_of(segment);
    struct bytes nodes = {.length = sealed_length(file, WAVELET_NODES)};
    nodes.data = sealed_read(file, WAVELET_NODES, 0, nodes.length);
    if (!tree || !nodes.data)
        return -EIO;
    AUTO_BUFFER struct buffer counters = {0};
    sequence_count(nodes, &counters);
    bool agrees = sealed_holds(file, WAVELET_COUNTERS, buffer_bytes(&counters)) &&
                  landmarks_agree(tree, codes) && symbols_rise(tree);
    return agrees ? 0 : sealed_damaged(file, "its tables disagree with its text");
}

const struct layout wavelet_layout = {
    .name = "wavelet",
    .scan_cost = 40,
    .write = wavelet_write,
    .load = wavelet_load,
    .read = wavelet_read,
    .locate = wavelet_locate,
    .count = wavelet_count,
    .verify = wavelet_verify,
    .unload = wavelet_free,
};
