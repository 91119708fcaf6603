#include "codec/vocabulary/cache.h"

#include <pthread.h>

#include "codec/base/arena.h"

#define BUDGET (128 * MIB)
#define WORTH_SHEDDING (4 * MIB)
#define SLOTS ((size_t)1 << 15)

struct page_cache {
    refcount references;
    struct page_cache_owner *owner;
    atomic_bool retired;
    size_t items;
    struct arena memory;
    struct {
        _Atomic uint64_t key;
        const void *item;
    } slots[SLOTS];
};

struct page_cache_owner {
    pthread_mutex_t lock; /* guards `current`, and changes to any generation */
    struct page_cache *current;
};

struct page_cache_owner *page_cache_owner_new(void) {
    struct page_cache_owner *owner = xcalloc(1, sizeof *owner);
    pthread_mutex_init(&owner->lock, NULL);
    return owner;
}

void page_cache_owner_free(struct page_cache_owner *owner) {
    cache_release(owner->current);
    pthread_mutex_destroy(&owner->lock);
    free(owner);
}

struct page_cache *cache_acquire(struct page_cache_owner *owner) {
    pthread_mutex_lock(&owner->lock);
    if (!owner->current) {
        owner->current = xcalloc(1, sizeof *owner->current);
        owner->current->owner = owner;
    }
    struct page_cache *cache = owner->current;
    refcount_add(&cache->references);
    pthread_mutex_unlock(&owner->lock);
    return cache;
}

void cache_release(struct page_cache *cache) {
    if (!cache || !refcount_drop(&cache->references))
        return;
    arena_free(&cache->memory);
    free(cache);
}

struct page_cache *cache_refresh(struct page_cache *cache) {
    if (!atomic_load_explicit(&cache->retired, memory_order_relaxed))
        return cache;
    struct page_cache_owner *owner = cache->owner;
    cache_release(cache);
    return cache_acquire(owner);
}

/* Keys are handed out in sequence, so they spread over the slots as they are. */
const void *cache_find(const struct page_cache *cache, uint64_t key) {
    for (size_t at = key % SLOTS;; at = (at + 1) % SLOTS) {
        uint64_t found = atomic_load_explicit(&cache->slots[at].key, memory_order_acquire);
        if (found == key)
            return cache->slots[at].item;
        if (!found)
            return NULL;
    }
}

void *cache_allocate(struct page_cache *cache, size_t size) {
    pthread_mutex_lock(&cache->owner->lock);
    void *memory = arena_allocate(&cache->memory, size);
    pthread_mutex_unlock(&cache->owner->lock);
    return memory;
}

/* Takes over the lock, which the caller holds. */
static void unlock_and_retire_if(struct page_cache *cache, bool is_spent) {
    bool retire = cache == cache->owner->current && is_spent;
    if (retire) {
        cache->retired = true;
        cache->owner->current = NULL;
    }
    pthread_mutex_unlock(&cache->owner->lock);
    if (retire)
        cache_release(cache);
}

void cache_shed(struct page_cache *cache, size_t live_items) {
    pthread_mutex_lock(&cache->owner->lock);
    unlock_and_retire_if(cache,
                         cache->memory.total > WORTH_SHEDDING && cache->items > 2 * live_items);
}

void cache_publish(struct page_cache *cache, uint64_t key, const void *item) {
    pthread_mutex_lock(&cache->owner->lock);
    if (cache->items < SLOTS * 3 / 4 && !cache_find(cache, key)) {
        size_t at = key % SLOTS;
        while (cache->slots[at].key)
            at = (at + 1) % SLOTS;
        cache->slots[at].item = item;
        atomic_store_explicit(&cache->slots[at].key, key, memory_order_release);
        cache->items++;
    }
    unlock_and_retire_if(cache, cache->memory.total > BUDGET || cache->items > SLOTS / 2);
}
