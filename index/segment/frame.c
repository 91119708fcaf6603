#include "index/segment/frame.h"

#include <assert.h>

enum { SLOTS = 509 }; /* a prime, so that neighbouring frames all get different ones */

#define BUDGET (32 * MIB)

struct frame {
    refcount references;
    uint32_t length;
    uint64_t key;
    pthread_mutex_t filling; /* so that of several threads that want it, only one unpacks it */
    bool is_filled;
    _Alignas(16) uint8_t bytes[];
};

struct frame_cache {
    pthread_mutex_t lock;
    struct frame *slots[SLOTS];
    size_t bytes;
    size_t next_victim;
};

struct frame_cache *frame_cache_new(void) {
    struct frame_cache *cache = xcalloc(1, sizeof *cache);
    pthread_mutex_init(&cache->lock, NULL);
    return cache;
}

void frame_cache_free(struct frame_cache *cache) {
    for (size_t i = 0; i < SLOTS; i++)
        frame_release(cache->slots[i]);
    pthread_mutex_destroy(&cache->lock);
    free(cache);
}

void frame_release(struct frame *frame) {
    if (!frame || !refcount_drop(&frame->references))
        return;
    pthread_mutex_destroy(&frame->filling);
    free(frame);
}

static void empty_slot(struct frame_cache *cache, size_t slot) {
    cache->bytes -= cache->slots[slot] ? cache->slots[slot]->length : 0;
    frame_release(cache->slots[slot]);
    cache->slots[slot] = NULL;
}

static void add_frame(struct frame_cache *cache, uint64_t key, uint32_t length) {
    empty_slot(cache, key % SLOTS);
    while (cache->bytes + length > BUDGET)
        empty_slot(cache, cache->next_victim++ % SLOTS);
    struct frame *frame = xmalloc(sizeof *frame + length + SEALED_SLACK);
    *frame = (struct frame){.length = length, .key = key};
    pthread_mutex_init(&frame->filling, NULL);
    cache->slots[key % SLOTS] = frame;
    cache->bytes += length;
}

static struct frame *find_or_add(struct frame_cache *cache, uint64_t key, uint32_t length) {
    pthread_mutex_lock(&cache->lock);
    const struct frame *known = cache->slots[key % SLOTS];
    if (!known || known->key != key || known->length < length)
        add_frame(cache, key, length);
    struct frame *frame = cache->slots[key % SLOTS];
    refcount_add(&frame->references);
    pthread_mutex_unlock(&cache->lock);
    return frame;
}

int frame_load(const struct segment *segment, uint32_t start, uint32_t end, frame_unpacker unpack,
               struct window *window) {
    assert(start % SAMPLE_BYTES == 0 && end - start <= FRAME_BYTES_MAX);
    struct frame *frame = find_or_add(segment->context->frames,
                                      segment->cache_keys + start / SAMPLE_BYTES, end - start);
    pthread_mutex_lock(&frame->filling);
    bool is_filled = frame->is_filled =
        frame->is_filled || unpack(segment, start, start + frame->length, frame->bytes) >= 0;
    pthread_mutex_unlock(&frame->filling);
    if (!is_filled) {
        frame_release(frame);
        return -EIO;
    }
    window->frame = frame;
    window->bytes = frame->bytes;
    window->start = start;
    window->end = start + frame->length;
    return 0;
}
