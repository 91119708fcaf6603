/* The blocks as they are. */
#include "codec/base/sealed_writer.h"
#include "index/layout/layouts.h"

/* Little enough to stay in the processor's nearest cache. */
enum { COPIED_AT_ONCE = 2 * SEALED_PAGE };

static void write_blocks(const struct segment_draft *draft, struct sealed_writer *writer) {
    sealed_put(writer, SEGMENT_CODES, draft->codes.data, draft->codes.length);
}

static int load_blocks(const struct segment *segment, uint32_t from, uint32_t to,
                       struct window *window) {
    const struct sealed *file = segment->codes.file;
    uint32_t reach = window->copies ? COPIED_AT_ONCE : CHUNK_BYTES;
    window->start = from - from % SEALED_PAGE;
    window->end = (uint32_t)MIN(round_up(MIN(to, from + reach), SEALED_PAGE), segment->length);
    uint32_t length = window->end - window->start;
    window->bytes = window->copies
                        ? sealed_fetch(&window->blocks, file, SEGMENT_CODES, window->start, length)
                        : sealed_read(file, SEGMENT_CODES, window->start, length);
    return window->bytes ? 0 : -EIO;
}

const struct layout blocks_layout = {
    .name = "blocks", .scan_cost = 1, .write = write_blocks, .load = load_blocks};
