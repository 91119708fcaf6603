/* A context's bounded cache of unpacked vocabulary pages.
 *
 * Readers share one generation and never wait for each other. When it outgrows its budget, an
 * empty one takes over, and the old one is freed when its last reader moves on. */
#pragma once

#include "codec/base/memory.h"

struct page_cache; /* one generation */
struct page_cache_owner;

struct page_cache_owner *page_cache_owner_new(void);
void page_cache_owner_free(struct page_cache_owner *owner);

/* Everything found in or allocated from a generation stays valid until it is released. */
struct page_cache *cache_acquire(struct page_cache_owner *owner);
void cache_release(struct page_cache *cache);

/* Trades a full generation for the current one. */
struct page_cache *cache_refresh(struct page_cache *cache);

/* Lets an empty generation take over if all but `live_items`, and so most, are of no more use. */
void cache_shed(struct page_cache *cache, size_t live_items);

/* Keys come from context_new_keys. */
const void *cache_find(const struct page_cache *cache, uint64_t key);

/* Memory aligned to 16 bytes, to be filled and then published. */
void *cache_allocate(struct page_cache *cache, size_t size) __attribute__((returns_nonnull));
void cache_publish(struct page_cache *cache, uint64_t key, const void *item);
