#include "index/segment/window.h"

#include "index/segment/frame.h"
#include "index/segment/layout.h"

static void empty(struct window *window) {
    frame_release(window->frame);
    window->frame = NULL;
    window->segment = NULL;
}

int window_move(struct window *window, const struct segment *segment, uint32_t from, uint32_t to) {
    empty(window);
    if (segment_file_check(&segment->codes) < 0)
        return -EIO;
    if (from >= segment->length)
        return sealed_damaged(segment->codes.file, "an extent lies outside it");
    int status =
        segment->layout->load(segment, from, MIN(MAX(to, from + 1), segment->length), window);
    if (status == 0)
        window->segment = segment;
    return status;
}

void window_close(struct window *window) {
    empty(window);
    sealed_pages_free(&window->blocks);
    sealed_pages_free(&window->samples);
}

ssize_t window_decode(struct window *window, const struct segment *segment, uint32_t *position,
                      uint32_t to, struct decoded_block *out) {
    int status = window_cover(window, segment, *position, to);
    if (status < 0)
        return status;
    uint32_t from = *position;
    uint32_t block = from - from % BLOCK_BYTES;
    *position = MIN(to, block + BLOCK_BYTES);
    return (ssize_t)etdc_decode_block(window_block(window, from), from - block, *position - block,
                                      out);
}
