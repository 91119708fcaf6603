/* Reads tokens out of the tree. Neighbouring tokens of a node are also neighbours in each child
 * that they reach. So each child is read once, and the node's bytes then say whose rank comes next.
 */
#include "index/segment/frame.h"
#include "index/wavelet/mirror.h"
#include "index/wavelet/tree.h"

/* From this many children on, counting all bytes at once is cheaper than counting each alone. */
enum { MANY_CHILDREN = 48 };

struct extraction {
    const struct wavelet *tree;
    struct sequence sequence;
};

/* Tokens that lie side by side in a node. */
struct visit {
    unsigned level;
    uint32_t node;
    uint32_t skipped; /* the node's tokens before them */
    uint32_t count;
};

/* Writes the ranks of a visit's tokens. This and its helpers return false for a damaged tree. */
static bool read_node(struct extraction *job, struct visit visit, uint32_t *ranks);

static uint32_t follow(const struct wavelet *tree, struct visit visit, unsigned byte,
                       bool *is_leaf) {
    return byte_code_follow(&tree->code, visit.level, (struct branch){visit.node, (uint8_t)byte},
                            is_leaf);
}

/* For each byte that is wanted, counts how often the node has it before the visit. That is where
 * the visit starts in its child. */
static void count_skipped(struct extraction *job, struct visit visit, const uint32_t wanted[256],
                          uint32_t skipped[256]) {
    uint32_t start = job->tree->node_starts[visit.node];
    unsigned children = 0;
    for (unsigned byte = 0; byte < 256; byte++)
        children += wanted[byte] > 0; /* no branch, so that it becomes vector code */
    if (children >= MANY_CHILDREN) {
        sequence_histogram(&job->sequence, start, start + visit.skipped, skipped);
        return;
    }
    for (unsigned byte = 0; byte < 256; byte++)
        if (wanted[byte])
            skipped[byte] =
                sequence_occurrences(&job->sequence, (uint8_t)byte, start, start + visit.skipped);
}

/* The ranks that a visit's bytes stand for. The pool's first 256 places have the rank of each byte
 * that is a leaf. After them come the ranks read from each child, in order of its byte. */
struct branches {
    uint32_t counts[256]; /* of the bytes that lead to children */
    uint32_t next[256];   /* where each byte's next rank is in the pool */
    uint32_t *pool;
};

static bool gather_leaves(const struct wavelet *tree, struct visit visit,
                          struct branches *branches) {
    uint64_t total = 0;
    for (unsigned byte = 0; byte < 256; byte++) {
        bool is_leaf;
        uint32_t symbol = follow(tree, visit, byte, &is_leaf);
        total += branches->counts[byte];
        branches->next[byte] = byte;
        branches->pool[byte] = is_leaf && symbol < tree->code.first_symbol[BYTE_CODE_LEVELS]
                                   ? tree->ranks[symbol]
                                   : RANK_LIMIT;
        branches->counts[byte] *= !is_leaf; /* zero for a leaf; no branch in so hot a loop */
    }
    return total == visit.count;
}

static bool gather_children(struct extraction *job, struct visit visit, struct branches *branches) {
    const struct wavelet *tree = job->tree;
    uint32_t skipped[256];
    count_skipped(job, visit, branches->counts, skipped);
    struct visit children[256];
    size_t count = 0;
    for (uint32_t byte = 0, end = 256; byte < 256; end += branches->counts[byte++]) {
        if (!branches->counts[byte])
            continue;
        bool is_leaf;
        struct visit child = {.level = visit.level + 1,
                              .node = follow(tree, visit, byte, &is_leaf),
                              .skipped = skipped[byte],
                              .count = branches->counts[byte]};
        if (child.level >= tree->code.levels ||
            child.node >= tree->code.first_node[child.level + 1])
            return false;
        branches->next[byte] = end;
        children[count++] = child;
        mirror_prefetch(job->sequence.mirror, WAVELET_NODES,
                        tree->node_starts[child.node] + child.skipped);
    }
    uint32_t *end = branches->pool + 256;
    for (size_t i = 0; i < count; end += children[i++].count)
        if (!read_node(job, children[i], end))
            return false;
    return true;
}

static bool read_branches(struct extraction *job, struct visit visit, struct bytes bytes,
                          uint32_t *ranks) {
    /* Twice the room: with damaged counters, a byte may take more ranks than its child gave. That
     * is noticed only after the loop. */
    size_t pool_size = 256 + 2 * bytes.length;
    AUTO_FREE uint32_t *pool = xmalloc(pool_size * sizeof *pool + bytes.length);
    /* Reading the children may displace the bytes from the mirror. */
    bytes.data = memcpy(pool + pool_size, bytes.data, bytes.length);
    struct branches branches = {.pool = pool};
    uint32_t from = job->tree->node_starts[visit.node] + visit.skipped;
    sequence_histogram(&job->sequence, from, from + visit.count, branches.counts);
    if (!gather_leaves(job->tree, visit, &branches) || !gather_children(job, visit, &branches))
        return false;
#pragma GCC unroll 4
    for (size_t i = 0; i < bytes.length; i++) {
        uint32_t place = branches.next[bytes.data[i]];
        /* A child's place moves on, and a leaf's stays. A branch here would be unpredictable. */
        branches.next[bytes.data[i]] = place + (place >= 256);
        ranks[i] = pool[place];
    }
    bool agrees = true;
    for (uint32_t byte = 0, end = 256; byte < 256; byte++) {
        end += branches.counts[byte];
        agrees &= branches.next[byte] == (branches.counts[byte] ? end : byte);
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
    return bytes.data != NULL;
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
    if (last->position < range.to)
        last++;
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

/* Writes ranks as ETDC blocks. False unless they end in the last block of `length` bytes. */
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
