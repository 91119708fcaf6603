#include "index/segment/frame.h"

enum { SLOTS = 509 }; /* a prime, so that a segment's chunks all get different ones */

struct frame {
    refcount references;
    uint32_t length;
    uint64_t key;
    uint8_t bytes[];
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct frame *slots[SLOTS];

void frame_release(struct frame *frame) {
    if (frame && refcount_drop(&frame->references))
        free(frame);
}

static struct frame *find(uint64_t key, uint32_t length) {
    pthread_mutex_lock(&lock);
    struct frame *frame = slots[key % SLOTS];
    if (frame && frame->key == key && frame->length >= length)
        refcount_add(&frame->references);
    else
        frame = NULL;
    pthread_mutex_unlock(&lock);
    return frame;
}

static void keep(struct frame *frame) {
    refcount_add(&frame->references);
    pthread_mutex_lock(&lock);
    struct frame *old = slots[frame->key % SLOTS];
    slots[frame->key % SLOTS] = frame;
    pthread_mutex_unlock(&lock);
    frame_release(old);
}

int frame_load(const struct segment *segment, uint32_t start, uint32_t end, frame_unpacker unpack,
               struct window *window) {
    uint64_t key = segment->cache_keys + start / SAMPLE_BYTES;
    struct frame *frame = find(key, end - start);
    if (!frame) {
        frame = xmalloc(sizeof *frame + (end - start) + SEALED_SLACK);
        *frame = (struct frame){.references = 0, .length = end - start, .key = key};
        if (unpack(segment, start, end, frame->bytes) < 0) {
            free(frame);
            return -EIO;
        }
        keep(frame);
    }
    window->frame = frame;
    window->bytes = frame->bytes;
    window->start = start;
    window->end = start + frame->length;
    return 0;
}
