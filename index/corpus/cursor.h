/* Steps over a document's tokens in either direction, across blocks and extents, but never into
 * another section. */
#pragma once

#include "index/corpus/corpus.h"

/* What a step gives instead of a rank. */
#define CURSOR_HOLE (RANK_LIMIT + 1) /* a run of zeros, which is a gap */
#define CURSOR_END (RANK_LIMIT + 2)  /* also after a failure */

/* A place between two tokens. A hole is one token, from position 0 to 1. */
struct spot {
    uint32_t extent;
    uint32_t position;
};

static inline int spot_compare(struct spot a, struct spot b) {
    return a.extent != b.extent ? COMPARE(a.extent, b.extent) : COMPARE(a.position, b.position);
}

/* One thread's. Start from zero, with the corpus set; it may be opened many times, and is closed
 * once. After a failure every step gives CURSOR_END, so check `status` before trusting an end. */
struct cursor {
    const struct corpus *corpus;
    uint64_t document;          /* a text_id */
    struct extent_list extents; /* none, until they are needed */
    struct spot spot;
    struct spot token;             /* where the token last stepped over starts */
    uint32_t start, end;           /* of the current extent */
    const struct segment *segment; /* NULL in a hole */
    struct window window;
    int status; /* a failure stays until the next document is opened */
};

/* Takes a text_id. The cursor is nowhere until cursor_seek. */
int cursor_open(struct cursor *cursor, uint64_t document);
/* Starts in a placement, and fetches the document's extents only if it has to leave that. */
void cursor_open_placement(struct cursor *cursor, const struct segment *segment,
                           const struct placement *placement);

/* Steps over a range of a segment instead, as if it were a whole document. */
void cursor_open_range(struct cursor *cursor, const struct segment *segment, uint32_t start,
                       uint32_t end);

/* Makes an extent the current one. The caller then sets the position. */
void cursor_enter(struct cursor *cursor, uint32_t extent);
void cursor_close(struct cursor *cursor);

static inline void cursor_seek(struct cursor *cursor, struct spot spot) {
    if (spot.extent != cursor->spot.extent)
        cursor_enter(cursor, spot.extent);
    cursor->spot.position = spot.position;
}

/* These step over one token, and give its rank, CURSOR_HOLE or CURSOR_END. */
uint32_t cursor_next(struct cursor *cursor);
uint32_t cursor_previous(struct cursor *cursor);

static inline uint32_t cursor_step(struct cursor *cursor, bool backward) {
    return backward ? cursor_previous(cursor) : cursor_next(cursor);
}

/* `rank` is any result of a step but CURSOR_END. */
static inline enum token_kind cursor_kind(const struct cursor *cursor, uint32_t rank) {
    return rank == CURSOR_HOLE ? TOKEN_GAP : vocabulary_kind(cursor->corpus->vocabulary, rank);
}
