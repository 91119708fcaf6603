/* A wavelet tree on bytecodes (Brisaboa, Fariña, Ladra and Navarro). The root holds the first code
 * byte of every token, in order; each other node holds the next byte of the tokens that reach it.
 * The nodes lie end to end in one sequence. A segment has a code of its own. */
#pragma once

#include "codec/base/sealed_writer.h"
#include "codec/codes/byte_code.h"
#include "index/segment/layout.h"
#include "index/wavelet/sequence.h"

enum {
    WAVELET_NODES = SEGMENT_CODES,
    WAVELET_SHAPE = SEGMENT_LAYOUT, /* the header, then where each node starts, and the end */
    WAVELET_COUNTERS,
    WAVELET_SYMBOLS, /* a zstd frame of u32: each symbol's rank, less that of the one before */
    WAVELET_LANDMARKS,
};

struct wavelet_header {
    uint32_t leaves[BYTE_CODE_LEVELS];
    uint64_t gap_bytes[4]; /* a bit for each first byte that some gap has */
};

/* Ties a position in the blocks to a token's number. There is one at each sample, at the start of
 * each extent, and at the end. */
struct landmark {
    uint32_t position;
    uint32_t token;
};

/* Read-only once it is loaded. */
struct wavelet {
    struct byte_code code;
    struct wavelet_header header;
    uint32_t *node_starts;
    uint32_t *ranks;                  /* of each symbol; they rise within one code length */
    const struct landmark *landmarks; /* the file keeps them */
    size_t landmark_count;
};

/* Loads the tree on first use; NULL, with an EIO message, if it is damaged. */
const struct wavelet *wavelet_of(const struct segment *segment);
void wavelet_free(void *wavelet);

static inline struct sequence wavelet_sequence(const struct segment *segment) {
    return (struct sequence){.file = segment->codes.file,
                             .bytes_section = WAVELET_NODES,
                             .counters_section = WAVELET_COUNTERS};
}

/* The last landmark at or before a position. */
static inline const struct landmark *landmark_at(const struct wavelet *tree, uint32_t position) {
    return &tree->landmarks[PARTITION_POINT(tree->landmark_count - 1,
                                            tree->landmarks[at + 1].position <= position)];
}

void wavelet_write(const struct segment_draft *draft, struct sealed_writer *writer);
int wavelet_load(const struct segment *segment, uint32_t from, uint32_t to, struct window *window);
int wavelet_read(const struct segment *segment, struct range range, u32_vector *ranks);
int wavelet_verify(const struct segment *segment, struct bytes codes);
int wavelet_locate(const struct segment *segment, const struct locate_request *request,
                   range_vector *ranges);
int wavelet_count(const struct segment *segment, const struct rank_set *set, struct range range,
                  uint64_t *count);

/* Lists in order the numbers of the tokens, among `tokens`, whose rank is `rank`. */
int wavelet_occurrences(const struct segment *segment, uint32_t rank, struct range tokens,
                        u32_vector *out);

extern const struct layout wavelet_layout;
