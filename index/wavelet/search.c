/* A word is counted by going down its path: at each node, counting its byte gives the range to look
 * at in the child. It is located by going back up, and selecting those occurrences of each byte. */
#include "index/wavelet/tree.h"

/* How many tokens from a hit are looked at for the word next to it. */
enum { NEIGHBOURHOOD = 4 };

/* Returns the code's length, or zero if the segment lacks the rank. */
static unsigned path_of(const struct wavelet *tree, uint32_t rank, struct branch *path) {
    for (unsigned level = 0; level < tree->code.levels; level++) {
        uint32_t first = tree->code.first_symbol[level];
        size_t index = PARTITION_POINT(tree->code.leaves[level], tree->ranks[first + at] < rank);
        if (index < tree->code.leaves[level] && tree->ranks[first + index] == rank)
            return byte_code_path(&tree->code, first + (uint32_t)index, path);
    }
    return 0;
}

/* Turns a range of tokens into a range of one word's occurrences, numbered from the start of the
 * segment. `path` is the word's code. */
static struct range follow_range(const struct wavelet *tree, struct sequence *sequence,
                                 const struct branch *path, unsigned length, struct range range) {
    unsigned level = 0;
    /* All of a node leads to all of its child, so the whole text needs a count only at the leaf. */
    if (range.from == 0 && range.to == tree->node_starts[1]) {
        level = length - 1;
        range.to = tree->node_starts[path[level].node + 1] - tree->node_starts[path[level].node];
    }
    for (; level < length; level++) {
        const uint32_t *node = &tree->node_starts[path[level].node];
        if (range.from > range.to || range.to > node[1] - node[0]) {
            sequence->status =
                sequence->status < 0 ? -EIO : sealed_damaged(sequence->file, "its nodes disagree");
            return (struct range){0};
        }
        uint32_t before =
            sequence_occurrences(sequence, path[level].byte, node[0], node[0] + range.from);
        uint32_t inside = sequence_occurrences(sequence, path[level].byte, node[0] + range.from,
                                               node[0] + range.to);
        range = (struct range){before, before + MIN(inside, range.to - range.from)};
    }
    return range;
}

static struct range tokens_in(const struct wavelet *tree, struct range positions) {
    /* The last extent ends before the padding, where there is no landmark. */
    const struct landmark *end = landmark_at(tree, positions.to);
    if (end->position < positions.to && end < &tree->landmarks[tree->landmark_count - 1])
        end++;
    return (struct range){landmark_at(tree, positions.from)->token, end->token};
}

int wavelet_count(const struct segment *segment, const struct rank_set *set, struct range range,
                  uint64_t *count) {
    const struct wavelet *tree = wavelet_of(segment);
    if (!tree)
        return -EIO;
    struct sequence sequence = wavelet_sequence(segment);
    struct range tokens = tokens_in(tree, range);
    *count = 0;
    for (uint32_t rank = 0; (rank = rank_set_next(set, rank)) < set->limit; rank++) {
        struct branch path[BYTE_CODE_LEVELS];
        unsigned length = path_of(tree, rank, path);
        struct range ordinals =
            length ? follow_range(tree, &sequence, path, length, tokens) : (struct range){0};
        *count += ordinals.to - ordinals.from;
    }
    return sequence.status;
}

int wavelet_occurrences(const struct segment *segment, uint32_t rank, struct range tokens,
                        u32_vector *out) {
    const struct wavelet *tree = wavelet_of(segment);
    if (!tree)
        return -EIO;
    struct sequence sequence = wavelet_sequence(segment);
    struct branch path[BYTE_CODE_LEVELS];
    unsigned length = path_of(tree, rank, path);
    struct range ordinals =
        length ? follow_range(tree, &sequence, path, length, tokens) : (struct range){0};
    out->count = 0;
    for (uint32_t ordinal = ordinals.from; ordinal < ordinals.to; ordinal++)
        vector_push(out, ordinal);
    while (out->count && length-- > 0) {
        const uint32_t *node = &tree->node_starts[path[length].node];
        sequence_select(&sequence, path[length].byte, node[0], node[1], out->items, out->count);
    }
    return sequence.status;
}

/* Sets a bit for each first byte that a set's codes have. Sets all bits if there is no set, or it
 * is too large to be listed. */
static void first_bytes(const struct wavelet *tree, const struct rank_set *set, uint64_t bytes[4]) {
    bool is_known = set && rank_set_is_listed(set);
    memset(bytes, is_known ? 0 : 0xff, 4 * sizeof *bytes);
    for (size_t i = 0; is_known && i < set->count; i++) {
        struct branch path[BYTE_CODE_LEVELS];
        if (path_of(tree, set->list.items[i], path))
            bitmap_set(bytes, path[0].byte);
    }
}

/* Weeds out hits by the first bytes of the tokens beside them, which the root has side by side. */
struct neighbour_filter {
    const struct wavelet *tree;
    struct sequence sequence;
    uint64_t before[4], after[4]; /* the first bytes that the words on each side may have */
};

/* False if the root alone shows that the next word in a direction is none of those wanted. It does
 * not look past a landmark, where the extent may end. */
static bool may_adjoin(struct neighbour_filter *filter, const struct landmark *landmark,
                       uint32_t token, bool backward) {
    uint32_t reach =
        MIN(backward ? token - landmark->token : landmark[1].token - token - 1, NEIGHBOURHOOD);
    uint32_t from = backward ? token - reach : token + 1;
    struct bytes bytes = sequence_bytes(&filter->sequence, from, from + reach);
    for (size_t i = 0; i < bytes.length; i++) {
        uint8_t byte = bytes.data[backward ? bytes.length - 1 - i : i];
        if (bitmap_test(backward ? filter->before : filter->after, byte))
            return true;
        if (!bitmap_test(filter->tree->header.gap_bytes, byte))
            return false;
    }
    return true;
}

/* Marks the landmark at or before each hit that passes the filter. The tokens are in order. */
static void mark_landmarks(struct neighbour_filter *filter, const struct locate_request *request,
                           const u32_vector *tokens, uint64_t *marked) {
    const struct landmark *landmarks = filter->tree->landmarks;
    size_t index = 0;
    vector_each (token, tokens) {
        if (landmarks[index + 1].token <= *token)
            index += PARTITION_POINT(filter->tree->landmark_count - 2 - index,
                                     landmarks[index + at + 1].token <= *token);
        if (!bitmap_test(marked, index) &&
            (!request->before || may_adjoin(filter, &landmarks[index], *token, true)) &&
            (!request->after || may_adjoin(filter, &landmarks[index], *token, false)))
            bitmap_set(marked, index);
    }
}

int wavelet_locate(const struct segment *segment, const struct locate_request *request,
                   range_vector *ranges) {
    const struct wavelet *tree = wavelet_of(segment);
    if (!tree)
        return -EIO;
    struct neighbour_filter filter = {.tree = tree, .sequence = wavelet_sequence(segment)};
    first_bytes(tree, request->before, filter.before);
    first_bytes(tree, request->after, filter.after);
    AUTO_FREE uint64_t *marked = bitmap_new(tree->landmark_count);
    struct range within = tokens_in(tree, request->within);
    u32_vector tokens = {0};
    int status = 0;
    for (uint32_t rank = 0;
         status == 0 && (rank = rank_set_next(request->set, rank)) < request->set->limit; rank++)
        if ((status = wavelet_occurrences(segment, rank, within, &tokens)) == 0)
            mark_landmarks(&filter, request, &tokens, marked);
    vector_free(&tokens);
    size_t limit = tree->landmark_count - 1;
    for (size_t index = 0; (index = bitmap_next(marked, index, limit)) < limit; index++)
        ranges_add(ranges, tree->landmarks[index].position, tree->landmarks[index + 1].position);
    return status < 0 ? status : filter.sequence.status;
}
