/* Reads tokens out of the tree. A stretch of a node is one stretch in each of its children, so the
 * children are read first, and then dealt out in the order of the node's bytes. */
#include "index/segment/frame.h"
#include "index/wavelet/mirror.h"
#include "index/wavelet/tree.h"

/* From this many children on, counting all bytes at once is cheaper than a rank for each. */
enum { MANY_CHILDREN = 48 };

struct extraction {
    const struct wavelet *tree;
    struct sequence sequence;
};

/* Tokens that lie side by side in a node. */
struct visit {
    unsigned level;
    uint32_t node;
    uint32_t skipped, count;
};

static bool read_node(struct extraction *job, struct visit visit, uint32_t *ranks);

static uint32_t follow(const struct wavelet *tree, struct visit visit, unsigned byte,
                       bool *is_leaf) {
    return byte_code_follow(&tree->code, visit.level, (struct branch){visit.node, (uint8_t)byte},
                            is_leaf);
}

/* Counts, before the visit, at least the bytes that lead to the children it needs. */
static void count_skipped(struct extraction *job, struct visit visit, const uint32_t wanted[256],
                          uint32_t skipped[256]) {
    uint32_t start = job->tree->node_starts[visit.node];
    unsigned children = 0;
    for (unsigned byte = 0; byte < 256; byte++)
        children += wanted[byte] > 0;
    if (children >= MANY_CHILDREN) {
        sequence_histogram(&job->sequence, start, start + visit.skipped, skipped);
        return;
    }
    for (unsigned byte = 0; byte < 256; byte++)
        if (wanted[byte])
            skipped[byte] =
                sequence_occurrences(&job->sequence, (uint8_t)byte, start, start + visit.skipped);
}

/* For each byte of a visit, the ranks that it stands for. */
struct deal {
    uint32_t counts[256]; /* of the bytes that lead to children */
    uint32_t next[256];   /* places in the pool; a leaf's is its byte, and stays so */
    uint32_t *pool;
};

static bool pool_leaves(const struct wavelet *tree, struct visit visit, struct deal *deal) {
    uint64_t total = 0;
    for (unsigned byte = 0; byte < 256; byte++) {
        bool is_leaf;
        uint32_t symbol = follow(tree, visit, byte, &is_leaf);
        total += deal->counts[byte];
        deal->next[byte] = byte;
        deal->pool[byte] = is_leaf && symbol < tree->code.first_symbol[BYTE_CODE_LEVELS]
                               ? tree->ranks[symbol]
                               : RANK_LIMIT;
        deal->counts[byte] *= !is_leaf;
    }
    return total == visit.count;
}

static bool pool_children(struct extraction *job, struct visit visit, struct deal *deal) {
    const struct wavelet *tree = job->tree;
    uint32_t skipped[256];
    count_skipped(job, visit, deal->counts, skipped);
    struct visit children[256];
    size_t count = 0;
    for (uint32_t byte = 0, end = 256; byte < 256; end += deal->counts[byte++]) {
        if (!deal->counts[byte])
            continue;
        bool is_leaf;
        struct visit child = {.level = visit.level + 1,
                              .node = follow(tree, visit, byte, &is_leaf),
                              .skipped = skipped[byte],
                              .count = deal->counts[byte]};
        if (child.level >= tree->code.levels ||
            child.node >= tree->code.first_node[child.level + 1])
            return false;
        deal->next[byte] = end;
        children[count++] = child;
        mirror_prefetch(job->sequence.mirror, WAVELET_NODES,
                        tree->node_starts[child.node] + child.skipped);
    }
    uint32_t *end = deal->pool + 256;
    for (size_t i = 0; i < count; end += children[i++].count)
        if (!read_node(job, children[i], end))
            return false;
    return true;
}

static bool read_branches(struct extraction *job, struct visit visit, struct bytes bytes,
                          uint32_t *ranks) {
    /* With wrong counters, a child's place runs on past its own ranks. */
    size_t pool_size = 256 + 2 * bytes.length;
    AUTO_FREE uint32_t *pool = xmalloc(pool_size * sizeof *pool + bytes.length);
    /* Reading the children may displace the bytes from the mirror. */
    bytes.data = memcpy(pool + pool_size, bytes.data, bytes.length);
    struct deal deal = {.pool = pool};
    uint32_t from = job->tree->node_starts[visit.node] + visit.skipped;
    sequence_histogram(&job->sequence, from, from + visit.count, deal.counts);
    if (!pool_leaves(job->tree, visit, &deal) || !pool_children(job, visit, &deal))
        return false;
#pragma GCC unroll 4
    for (size_t i = 0; i < bytes.length; i++) {
        uint32_t place = deal.next[bytes.data[i]];
        deal.next[bytes.data[i]] = place + (place >= 256);
        ranks[i] = pool[place];
    }
    bool agrees = true;
    for (uint32_t byte = 0, end = 256; byte < 256; byte++) {
        end += deal.counts[byte];
        agrees &= deal.next[byte] == (deal.counts[byte] ? end : byte);
    }
    return agrees;
}

/* Most nodes have only leaves, and give only a few tokens each, so they get no tables. */
static bool read_node(struct extraction *job, struct visit visit, uint32_t *ranks) {
    const struct wavelet *tree = job->tree;
    uint64_t from = (uint64_t)tree->node_starts[visit.node] + visit.skipped;
    if (from + visit.count > tree->node_starts[visit.node + 1])
        return false;
    struct bytes bytes =
        sequence_bytes(&job->sequence, (uint32_t)from, (uint32_t)from + visit.count);
    const uint32_t *ranks_of = tree->ranks;
    struct leaf_range leaves = byte_code_leaves(&tree->code, visit.level, visit.node);
    for (size_t i = 0; i < bytes.length; i++) {
        uint32_t leaf = (uint32_t)bytes.data[i] - leaves.first_byte;
        if (UNLIKELY(leaf >= leaves.count))
            return read_branches(job, visit, bytes, ranks);
        ranks[i] = ranks_of[leaves.first_symbol + leaf];
    }
    return bytes.data;
}

static int nodes_disagree(const struct segment *segment) {
    return sealed_damaged(segment->codes.file, "its nodes disagree");
}

int wavelet_read(const struct segment *segment, struct range range, u32_vector *ranks) {
    const struct wavelet *tree = wavelet_of(segment);
    if (!tree)
        return -EIO;
    const struct landmark *first = landmark_at(tree, range.from);
    const struct landmark *last = landmark_at(tree, range.to);
    if (first->position != range.from || range.to < range.from || range.to > segment->length)
        return sealed_damaged(segment->codes.file, "an extent starts at no landmark");
    /* The last extent ends a little before the blocks do. */
    last += last->position < range.to;
    struct visit root = {.skipped = first->token, .count = last->token - first->token};
    struct extraction job = {tree, wavelet_sequence(segment)};
    job.sequence.mirror = mirror_acquire(segment);
    ranks->count = 0;
    vector_reserve(ranks, root.count + 1);
    bool sound = read_node(&job, root, ranks->items);
    mirror_release(job.sequence.mirror);
    if (job.sequence.status < 0)
        return -EIO;
    ranks->count = sound ? root.count : 0;
    return sound ? 0 : nodes_disagree(segment);
}

static bool lay_out(const u32_vector *ranks, uint8_t *out, size_t length) {
    size_t end = 0;
    for (size_t done = 0; done < ranks->count && end <= length; done += BLOCK_BYTES) {
        uint64_t codes[BLOCK_BYTES];
        size_t batch = MIN(ranks->count - done, BLOCK_BYTES);
        for (size_t i = 0; i < batch; i++)
            codes[i] = etdc_encode(ranks->items[done + i]);
        for (size_t i = 0; i < batch && end <= length; i++)
            end = etdc_append(out, end, codes[i]);
    }
    if (end > length || end + BLOCK_BYTES <= length)
        return false;
    memset(out + end, 0, length - end);
    return true;
}

static int rebuild_blocks(const struct segment *segment, uint32_t start, uint32_t end,
                          uint8_t *out) {
    u32_vector ranks = {0};
    int status = wavelet_read(segment, (struct range){start, end}, &ranks);
    if (status == 0 && !lay_out(&ranks, out, end - start))
        status = nodes_disagree(segment);
    vector_free(&ranks);
    return status;
}

int wavelet_load(const struct segment *segment, uint32_t from, uint32_t to, struct window *window) {
    uint32_t start = from - from % SAMPLE_BYTES;
    uint32_t end =
        (uint32_t)MIN(round_up(MIN(to, start + CHUNK_BYTES), SAMPLE_BYTES), segment->length);
    return frame_load(segment, start, end, rebuild_blocks, window);
}
