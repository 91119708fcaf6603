/* A segment: an unchanging stream of ETDC blocks, which holds extents of many documents, with its
 * indexes. A position is an offset in that stream, however the layout stores it. Thread-safe. */
#pragma once

#include "codec/base/sealed.h"
#include "codec/vocabulary/vocabulary.h"
#include "index/segment/level.h"

enum {
    SAMPLE_BYTES = 8 * BLOCK_BYTES,
    CHUNK_BYTES = 256 * BLOCK_BYTES,
    FINEST_GRAIN = CHUNK_BYTES / 4,
    SEGMENT_BYTES = 64 << 20,  /* a segment ends with the extent that passes this, */
    SEGMENT_TOKENS = 32 << 20, /* or this */
    SEGMENT_LIMIT = SEGMENT_BYTES + (2 << 20),
};

/* The sections from SEGMENT_LAYOUT on are the layout's, like the first. */
enum { SEGMENT_CODES, SEGMENT_SAMPLES, SEGMENT_LAYOUT };

/* Where the token at a multiple of SAMPLE_BYTES starts, counted from the start of its extent. */
struct sample {
    uint32_t offset;
    uint32_t newlines;
};

enum layout_kind {
    LAYOUT_BLOCKS,
    LAYOUT_SMALL,
    LAYOUT_WAVELET,
    LAYOUT_KINDS,
    LAYOUT_AUTO = LAYOUT_KINDS, /* only in a store's settings: each segment gets blocks or small */
};
enum index_kind { INDEX_POSTINGS, INDEX_PHRASES, INDEX_KINDS };

/* How a segment is stored. The catalog keeps this. */
struct segment_style {
    uint8_t layout;
    uint8_t indexes; /* a bit for each kind */
    uint8_t code;    /* of the wavelet layout */
    uint8_t level;   /* of frames; in a store's settings, zero is the layout's usual one */
};

static inline bool style_has(struct segment_style style, enum index_kind kind) {
    return style.indexes >> kind & 1;
}

bool style_is_known(struct segment_style style);

/* Bytes of blocks that postings point to. The small layout unpacks as many at once. */
static inline uint32_t style_grain(struct segment_style style) {
    return style.layout == LAYOUT_SMALL ? level_numbered(style.level).frame_bytes : FINEST_GRAIN;
}

/* A file that could not be opened is NULL, and has the reason. */
struct segment_file {
    struct sealed *file;
    char *damage;
    int status;
};

struct segment {
    refcount references;
    struct lexfs_context *context;
    uint32_t id;
    uint32_t length; /* a whole number of blocks */
    struct segment_style style;
    const struct layout *layout;
    void *_Atomic layout_state; /* what it loads on first use */
    uint64_t cache_keys;        /* one for each sample */
    struct segment_file codes;
    struct segment_file indexes[INDEX_KINDS];
    atomic_bool has_warned[INDEX_KINDS]; /* that an index could not be used */
};

/* A segment that is yet to be written. */
struct segment_draft {
    uint32_t id;
    struct bytes codes;
    const struct sample *samples;
    struct segment_style style;
    unsigned workers;
    struct vocabulary *vocabulary;
    const uint32_t *extent_starts;
    size_t extent_count;
    uint64_t postings_limit; /* bytes, past which it does without them; zero for no limit */
};

struct segment *segment_share(struct segment *segment);
void segment_release(struct segment *segment);

/* Fails with EIO, and the reason, if the file could not be opened. */
static inline int segment_file_check(const struct segment_file *file) {
    return file->file ? 0 : fail(EIO, "%s", file->damage);
}

/* mapping_shed for its codes. */
void segment_shed(const struct segment *segment);

/* sealed_expire_trust for each of its files. */
void segment_expire_trust(const struct segment *segment, unsigned now);

/* The sum of sealed_losses over its files. */
unsigned segment_losses(const struct segment *segment);

/* Fills `codes` with all of its blocks. */
int segment_unpack(const struct segment *segment, struct buffer *codes);
