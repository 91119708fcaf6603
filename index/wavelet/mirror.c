#include "index/wavelet/mirror.h"

#include "codec/base/cpu.h"

enum { SLOTS = 1024, MIRROR_BYTES = SLOTS * SEALED_PAGE };

/* Each page can be in only one slot, and the page after it in the next. So a range of several pages
 * is in one piece, unless it wraps around. */
struct mirror {
    struct mirror_pool *pool;
    const struct sealed *file;
    uint64_t segment_key;
    uint8_t *data;
    struct slot {
        uint64_t segment_key; /* zero if it is empty */
        uint64_t page;
    } slots[SLOTS];
    struct sealed_pages overflow; /* for a range that would run past the last slot */
};

struct mirror_pool {
    pthread_mutex_t lock;
    VECTOR(struct mirror *) idle;
    size_t idle_limit; /* found on first use, since most stores need no mirror */
};

static void mirror_free(struct mirror *mirror) {
    large_free(mirror->data, MIRROR_BYTES);
    free(mirror);
}

struct mirror_pool *mirror_pool_new(void) {
    struct mirror_pool *pool = xcalloc(1, sizeof *pool);
    pthread_mutex_init(&pool->lock, NULL);
    return pool;
}

void mirror_pool_free(struct mirror_pool *pool) {
    vector_each (mirror, &pool->idle)
        mirror_free(*mirror);
    vector_free(&pool->idle);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

struct mirror *mirror_acquire(const struct segment *segment) {
    struct mirror_pool *pool = segment->context->mirrors;
    pthread_mutex_lock(&pool->lock);
    struct mirror *mirror = pool->idle.count ? pool->idle.items[--pool->idle.count] : NULL;
    pthread_mutex_unlock(&pool->lock);
    if (!mirror) {
        mirror = xcalloc(1, sizeof *mirror);
        mirror->pool = pool;
        mirror->data = large_alloc(MIRROR_BYTES);
    }
    mirror->file = segment->codes.file;
    mirror->segment_key = segment->cache_keys;
    return mirror;
}

void mirror_release(struct mirror *mirror) {
    struct mirror_pool *pool = mirror->pool;
    sealed_pages_free(&mirror->overflow);
    pthread_mutex_lock(&pool->lock);
    if (!pool->idle_limit)
        pool->idle_limit = 2 * (size_t)cpu_count();
    bool is_kept = pool->idle.count < pool->idle_limit;
    if (is_kept)
        vector_push(&pool->idle, mirror);
    pthread_mutex_unlock(&pool->lock);
    if (!is_kept)
        mirror_free(mirror);
}

/* Pages are counted from the start of their section, and no two sections share a number. */
static uint64_t first_page(const struct mirror *mirror, unsigned section) {
    return ((uint64_t)section << 32) + mirror->file->trailer.sections[section].offset / SEALED_PAGE;
}

static uint8_t *place_of(const struct mirror *mirror, unsigned section, uint64_t offset) {
    return mirror->data + (first_page(mirror, section) * SEALED_PAGE + offset) % MIRROR_BYTES;
}

static int fill(struct mirror *mirror, unsigned section, uint64_t offset) {
    uint64_t page = first_page(mirror, section) + offset / SEALED_PAGE;
    struct slot *slot = &mirror->slots[page % SLOTS];
    if (slot->segment_key == mirror->segment_key && slot->page == page)
        return 0;
    size_t length = MIN(SEALED_PAGE, sealed_length(mirror->file, section) - offset);
    int status =
        sealed_copy(mirror->file, section, offset, length, place_of(mirror, section, offset));
    *slot = (struct slot){.segment_key = status == 0 ? mirror->segment_key : 0, .page = page};
    return status;
}

const void *mirror_read(struct mirror *mirror, unsigned section, uint64_t offset, uint64_t length) {
    if (sealed_check_range(mirror->file, section, offset, length) < 0)
        return NULL;
    const uint8_t *place = place_of(mirror, section, offset);
    if (UNLIKELY((size_t)(place - mirror->data) + length + SEALED_SLACK > MIRROR_BYTES))
        return sealed_fetch(&mirror->overflow, mirror->file, section, offset, length);
    for (uint64_t at = offset - offset % SEALED_PAGE; length && at < offset + length;
         at += SEALED_PAGE)
        if (fill(mirror, section, at) < 0)
            return NULL;
    return place;
}

void mirror_prefetch(const struct mirror *mirror, unsigned section, uint64_t offset) {
    __builtin_prefetch(place_of(mirror, section, offset));
}
