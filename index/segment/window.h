/* Whole blocks of a segment, verified and in memory. */
#pragma once

#include "index/segment/segment.h"

/* Start from zero, but for `copies`; one thread at a time. */
struct window {
    const struct segment *segment;
    const uint8_t *bytes; /* the block at `start` */
    uint32_t start, end;
    struct frame *frame; /* that holds the bytes, unless they are in the file as they are */
    bool copies;         /* holds verified copies; only a scan may do without: see sealed.h */
    struct sealed_pages blocks, samples;
};

int window_move(struct window *window, const struct segment *segment, uint32_t from, uint32_t to);
void window_close(struct window *window);

/* Changes `copies`. Turning it on forgets blocks that may be in the mapped file. */
static inline void window_set_copies(struct window *window, bool copies) {
    if (copies && !window->frame)
        window->segment = NULL;
    window->copies = copies;
}

/* Makes the window hold `from`, and as much before `to` as comes cheaply with it. */
static inline int window_cover(struct window *window, const struct segment *segment, uint32_t from,
                               uint32_t to) {
    bool covered = window->segment == segment && from >= window->start && from < window->end;
    return covered ? 0 : window_move(window, segment, from, to);
}

/* The block that holds a position that the window covers. */
static inline const uint8_t *window_block(const struct window *window, uint32_t position) {
    return window->bytes + (position - position % BLOCK_BYTES - window->start);
}

/* Decodes the codes from `*position` to `to` or the end of its block, and moves past them.
 * Returns their number. */
ssize_t window_decode(struct window *window, const struct segment *segment, uint32_t *position,
                      uint32_t to, struct decoded_block *out);
