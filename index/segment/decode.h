/* Reads text back from extents of codes, starting from the nearest sample. */
#pragma once

#include "codec/vocabulary/spelling.h"
#include "index/segment/extent.h"
#include "index/segment/side_index.h"
#include "index/segment/window.h"

/* Appends `length` bytes from `from`, which counts from the start of the stored piece. */
int decode_extent(struct vocabulary_reader *reader, struct window *window,
                  const struct segment *segment, const struct extent *extent, uint64_t from,
                  size_t length, struct buffer *out);

/* Remembers how far an extent has been measured, so that rising positions cost little. */
struct text_locator {
    const struct extent *extent;
    uint32_t position;
    struct text_place place; /* from the start of the extent */
    bool counts_only_lines; /* which is far quicker, and leaves the rest of the place meaningless */
};

/* Moves the locator to the last sample at or before an offset from the start of an extent, unless
 * it is nearer already. */
int locator_approach(struct text_locator *locator, struct window *window,
                     const struct segment *segment, const struct extent *extent, uint64_t offset);

/* Whole blocks that hold all of an extent's part of a line, and little more. The line follows so
 * many of the extent's newlines. */
int blocks_around_line(struct window *window, const struct segment *segment,
                       const struct extent *extent, uint64_t newlines, struct range *blocks);

/* Moves the locator to a position between two tokens of an extent. */
int locator_seek(struct text_locator *locator, struct vocabulary_reader *reader,
                 struct window *window, const struct segment *segment, const struct extent *extent,
                 uint32_t position);
