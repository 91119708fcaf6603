#include "fs/mount/mappable.h"

#include <unistd.h>

struct mappable_file {
    size_t handles;
    struct cached_ranges cached;
};

void mappable_open(struct mappable_files *files) {
    *files = (struct mappable_files){0};
    pthread_mutex_init(&files->lock, NULL);
}

void mappable_close(struct mappable_files *files) {
    for (struct map_slot *slot = NULL; (slot = map_next(&files->by_number, slot));)
        free(slot->pointer);
    map_free(&files->by_number);
    pthread_mutex_destroy(&files->lock);
}

void mappable_add_handle(struct mappable_files *files, uint64_t number) {
    pthread_mutex_lock(&files->lock);
    struct map_slot *slot = map_insert(&files->by_number, number);
    if (!slot->pointer)
        slot->pointer = xcalloc(1, sizeof(struct mappable_file));
    ((struct mappable_file *)slot->pointer)->handles++;
    pthread_mutex_unlock(&files->lock);
}

void mappable_drop_handle(struct mappable_files *files, uint64_t number) {
    pthread_mutex_lock(&files->lock);
    struct mappable_file *file = map_pointer(&files->by_number, number);
    if (file && --file->handles == 0) {
        map_remove(&files->by_number, number);
        free(file);
    }
    pthread_mutex_unlock(&files->lock);
}

static uint64_t page_start(uint64_t offset) {
    return offset - offset % (uint64_t)getpagesize();
}

static uint64_t page_end(uint64_t offset) {
    return round_up(offset, (size_t)getpagesize());
}

static void join_nearest(struct cached_ranges *ranges) {
    struct byte_range *items = ranges->items;
    size_t best = 1;
    for (size_t i = 2; i < ranges->count; i++)
        if (items[i].from - items[i - 1].to < items[best].from - items[best - 1].to)
            best = i;
    items[best - 1].to = items[best].to;
    ranges->count--;
    memmove(items + best, items + best + 1, (ranges->count - best) * sizeof *items);
}

/* Ranges must come in order. */
static void append(struct cached_ranges *ranges, uint64_t from, uint64_t to) {
    if (from >= to)
        return;
    if (ranges->count && ranges->items[ranges->count - 1].to == from)
        ranges->items[ranges->count - 1].to = to;
    else
        ranges->items[ranges->count++] = (struct byte_range){.from = from, .to = to};
    if (ranges->count > CACHED_RANGES_MAX)
        join_nearest(ranges);
}

static bool mark(struct mappable_files *files, uint64_t number, struct byte_range pages,
                 bool is_cached) {
    pthread_mutex_lock(&files->lock);
    struct mappable_file *file = map_pointer(&files->by_number, number);
    if (file && pages.from < pages.to) {
        struct cached_ranges old = file->cached;
        file->cached.count = 0;
        vector_each (range, &old)
            append(&file->cached, range->from, MIN(range->to, pages.from));
        if (is_cached)
            append(&file->cached, pages.from, pages.to);
        vector_each (range, &old)
            append(&file->cached, MAX(range->from, pages.to), range->to);
    }
    pthread_mutex_unlock(&files->lock);
    return file;
}

bool mappable_note_cached(struct mappable_files *files, uint64_t number, struct byte_range range) {
    struct byte_range touched = {.from = page_start(range.from), .to = page_end(range.to)};
    return mark(files, number, touched, true);
}

void mappable_note_dropped(struct mappable_files *files, uint64_t number, struct byte_range range) {
    struct byte_range covered = {.from = page_end(range.from), .to = page_start(range.to)};
    mark(files, number, covered, false);
}

void mappable_ranges(struct mappable_files *files, uint64_t number, struct cached_ranges *ranges) {
    pthread_mutex_lock(&files->lock);
    const struct mappable_file *file = map_pointer(&files->by_number, number);
    ranges->count = 0;
    if (file)
        *ranges = file->cached;
    pthread_mutex_unlock(&files->lock);
}
