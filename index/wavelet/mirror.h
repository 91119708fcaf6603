/* Verified copies of the pages that were read lately. Reading a tree takes a few bytes from each of
 * very many pages, and the next read wants the same ones, so copying them for each read would
 * nearly double its cost. */
#pragma once

#include "index/segment/segment.h"

/* A context's mirrors that no thread is using. */
struct mirror_pool *mirror_pool_new(void);
void mirror_pool_free(struct mirror_pool *pool);

/* The mirror is the calling thread's, for this segment's file, until it is released. */
struct mirror *mirror_acquire(const struct segment *segment);
void mirror_release(struct mirror *mirror);

/* Like sealed_fetch. The bytes are valid until the next call. */
const void *mirror_read(struct mirror *mirror, unsigned section, uint64_t offset, uint64_t length);

/* A hint to the processor, which is harmless at any offset. */
void mirror_prefetch(const struct mirror *mirror, unsigned section, uint64_t offset);
