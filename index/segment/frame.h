/* Unpacked blocks, for the layouts that do not store them as they are. A context keeps the latest
 * frames in one cache of at most 32 MiB. Thread-safe. */
#pragma once

#include "index/segment/window.h"

struct frame_cache *frame_cache_new(void);
void frame_cache_free(struct frame_cache *cache);

typedef int (*frame_unpacker)(const struct segment *segment, uint32_t start, uint32_t end,
                              uint8_t *out);

/* Points the window at a frame that holds [start, end), which starts at a sample and is at most
 * FRAME_BYTES_MAX long. */
int frame_load(const struct segment *segment, uint32_t start, uint32_t end, frame_unpacker unpack,
               struct window *window);

void frame_release(struct frame *frame);
