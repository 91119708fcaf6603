/* What a shared mapping may have changed behind the daemon's back. The kernel tells neither of the
 * mapping nor of a store to it, until it writes the page back. But it takes a file that is open for
 * reading and writing, and a page that is in the kernel's cache; so those pages are tracked, and
 * are never reported as holes. Thread-safe. */
#pragma once

#include <pthread.h>

#include "codec/base/map.h"

enum { CACHED_RANGES_MAX = 32 };

struct byte_range {
    uint64_t from, to;
};

/* Whole pages, in order and apart. Past the limit, the nearest two ranges become one. */
struct cached_ranges {
    size_t count;
    struct byte_range items[CACHED_RANGES_MAX + 1];
};

struct mappable_files {
    pthread_mutex_t lock;
    struct map by_number;
};

void mappable_open(struct mappable_files *files);
void mappable_close(struct mappable_files *files);

/* These count the handles that could be mapped. A file is tracked while it has one. */
void mappable_add_handle(struct mappable_files *files, uint64_t number);
void mappable_drop_handle(struct mappable_files *files, uint64_t number);

/* Call it before the kernel gets these bytes. Returns true if the file is tracked. */
bool mappable_note_cached(struct mappable_files *files, uint64_t number, struct byte_range range);

/* For bytes that the kernel is about to drop from its cache. */
void mappable_note_dropped(struct mappable_files *files, uint64_t number, struct byte_range range);

void mappable_ranges(struct mappable_files *files, uint64_t number, struct cached_ranges *ranges);
