/* A way to store a segment's blocks. Everything above sees only windows of blocks. */
#pragma once

#include "codec/base/sealed_writer.h"
#include "index/match/rank_set.h"
#include "index/segment/side_index.h"
#include "index/segment/window.h"

/* Words to find in a layout that is its own index. */
struct locate_request {
    const struct rank_set *set;
    const struct rank_set *before, *after; /* if known, the words that must be next to them */
    struct range within;                   /* whole extents */
};

struct layout {
    const char *name;
    unsigned scan_cost; /* of a byte, where one that is stored as it is costs 1 */

    /* Writes section SEGMENT_CODES, and any from SEGMENT_LAYOUT on. */
    void (*write)(const struct segment_draft *draft, struct sealed_writer *writer);
    /* Sets the window's bytes, start, end and frame. It must hold `from`, and may reach `to`. */
    int (*load)(const struct segment *segment, uint32_t from, uint32_t to, struct window *window);

    /* The rest may be NULL. */

    /* Gives the tokens of a range without making blocks of them. Its ends are those of an extent,
     * or samples. */
    int (*read)(const struct segment *segment, struct range range, u32_vector *ranks);
    /* Lists ranges that hold every hit. Each extent that they overlap has one of the set's ranks.
     */
    int (*locate)(const struct segment *segment, const struct locate_request *request,
                  range_vector *ranges);
    /* Counts a set's tokens in whole extents. */
    int (*count)(const struct segment *segment, const struct rank_set *set, struct range range,
                 uint64_t *count);
    /* Checks whatever `load` does not, given all the blocks. */
    int (*verify)(const struct segment *segment, struct bytes codes);
    void (*unload)(void *state);
};
