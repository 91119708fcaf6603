/* A document is a list of extents, in order and with no gaps between them. */
#pragma once

#include "codec/base/memory.h"

enum extent_type {
    EXTENT_HOLE,       /* zeros */
    EXTENT_CODES,      /* text, in a segment */
    EXTENT_RAW,        /* binary data, in a blob file */
    EXTENT_COMPRESSED, /* the same, as a zstd frame */
    EXTENT_STAGED,     /* bytes as they were written, in a journal */
    EXTENT_TYPES,
};

/* An edge of an extent that is not at a cut, since the document was changed there. */
enum { LOOSE_START = 1, LOOSE_END = 2 };

struct extent {
    uint64_t offset;   /* in the document */
    uint64_t length;   /* in the document */
    uint64_t position; /* in the source */
    uint32_t source;   /* the number of the file that holds it */
    uint32_t stored;   /* bytes in the source */
    uint32_t newlines;
    uint32_t skip; /* bytes at the start of the stored piece that the document no longer has */
    uint8_t type;
    uint8_t charset; /* of text: how it was read */
    uint8_t loose;
    uint8_t encoding;       /* as in struct text_reading */
    uint8_t escapes;        /* as in the form of its text */
    uint8_t starts_section; /* no phrase runs into it from the extent before */
    uint8_t ends_line;      /* it is known to; this spares a search a look at its last code */
    uint8_t unused;
    uint32_t hash; /* of its whole piece and how that was read, to find its like; zero if unknown */
    uint32_t padding; /* named, since extents are compared as bytes */
};

typedef VECTOR(struct extent) extent_vector;

struct extent_list {
    const struct extent *items;
    size_t count;
};

static inline uint64_t extent_end(const struct extent *extent) {
    return extent->offset + extent->length;
}

/* The index of the extent that holds `offset`, or the count if none does. */
static inline size_t extent_at(struct extent_list extents, uint64_t offset) {
    return PARTITION_POINT(extents.count, extent_end(&extents.items[at]) <= offset);
}

/* A document has up to this many lists of extents. All but the first come from reading inside it.
 */
enum layer {
    LAYER_OWN,     /* its bytes */
    LAYER_READ,    /* the text inside them */
    LAYER_EXACT,   /* the same with mail undecoded, where a container holds mail */
    LAYER_VISIBLE, /* what a person sees of the markup in the read text, or failing that the own */
    LAYER_EDITS,   /* no text: the way back from the visible text to the markup */
    LAYERS,
};

/* Names one layer of a document. That of its own bytes is the document's number. */
enum { TEXT_ID_SHIFT = 32 };

static inline uint64_t text_id(uint64_t document, enum layer layer) {
    return document | (uint64_t)layer << TEXT_ID_SHIFT;
}

enum { PLACED_EXTENTS_MAX = (1 << 29) - 1 };

/* The way back from a source's bytes to a document. Identical documents share bytes, so several
 * placements may cover one range; otherwise they never overlap. */
struct placement {
    uint32_t source;
    uint32_t start, end;
    uint32_t extent : 29; /* its index in the layer */
    uint32_t layer : 3;
    uint32_t document;
    uint32_t hash; /* the extent's */
};
_Static_assert(sizeof(struct placement) == 24, "as format 1 stores it");

struct placement_list {
    const struct placement *items;
    size_t count;
};

/* Those of a segment's placements that hold a position. */
static inline struct placement_list placements_at(struct placement_list all, uint32_t position) {
    size_t first = PARTITION_POINT(all.count, all.items[at].end <= position);
    size_t end = first;
    while (end < all.count && all.items[end].start <= position)
        end++;
    return end > first ? (struct placement_list){all.items + first, end - first}
                       : (struct placement_list){0};
}
