/* All that open stores share and change: where their warnings go, and their caches. Two contexts in
 * one process have nothing in common. Each cache belongs to the module named beside it, and
 * fs/library/context.c puts them together. Thread-safe. */
#pragma once

#include "codec/base/memory.h"

struct lexfs_context {
    void (*log)(void *opaque, const char *message); /* may be NULL */
    void *log_opaque;
    const char *reader_program; /* fs/reader/reader.h; NULL if there is none */
    _Atomic uint64_t cache_keys_used;
    struct page_cache_owner *pages; /* codec/vocabulary/cache.h */
    struct frame_cache *frames;     /* index/segment/frame.h */
    struct mirror_pool *mirrors;    /* index/wavelet/mirror.h */
};

/* Reports trouble that did not stop the work. */
void log_warning(const struct lexfs_context *context, const char *format, ...) PRINTF_LIKE(2);

/* Reserves `count` keys that nothing else in the context's caches uses. None is zero. */
static inline uint64_t context_new_keys(struct lexfs_context *context, size_t count) {
    return 1 + atomic_fetch_add(&context->cache_keys_used, count);
}
