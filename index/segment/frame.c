#include "index/segment/frame.h"

#include <assert.h>

enum { SLOTS = 509 }; /* a prime, so that a segment's chunks all get different ones */

struct frame {
    refcount references;
    uint32_t length;
    uint64_t key;
    uint8_t bytes[];
};

struct frame_cache {
    pthread_mutex_t lock;
    struct frame *slots[SLOTS];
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
    if (frame && refcount_drop(&frame->references))
        free(frame);
}

static struct frame *find(struct frame_cache *cache, uint64_t key, uint32_t length) {
    pthread_mutex_lock(&cache->lock);
    struct frame *frame = cache->slots[key % SLOTS];
    if (frame && frame->key == key && frame->length >= length)
        refcount_add(&frame->references);
    else
        frame = NULL;
    pthread_mutex_unlock(&cache->lock);
    return frame;
}

static void keep(struct frame_cache *cache, struct frame *frame) {
    refcount_add(&frame->references);
    pthread_mutex_lock(&cache->lock);
    struct frame *old = cache->slots[frame->key % SLOTS];
    cache->slots[frame->key % SLOTS] = frame;
    pthread_mutex_unlock(&cache->lock);
    frame_release(old);
}

int frame_load(const struct segment *segment, uint32_t start, uint32_t end, frame_unpacker unpack,
               struct window *window) {
    assert(start % SAMPLE_BYTES == 0 && end - start <= CHUNK_BYTES);
    uint64_t key = segment->cache_keys + start / SAMPLE_BYTES;
    struct frame *frame = find(segment->context->frames, key, end - start);
    if (!frame) {
        frame = xmalloc(sizeof *frame + (end - start) + SEALED_SLACK);
        *frame = (struct frame){.length = end - start, .key = key};
        if (unpack(segment, start, end, frame->bytes) < 0) {
            free(frame);
            return -EIO;
        }
        keep(segment->context->frames, frame);
    }
    window->frame = frame;
    window->bytes = frame->bytes;
    window->start = start;
    window->end = start + frame->length;
    return 0;
}
