/* A hash table from non-zero 64-bit keys to 64-bit values or pointers. Not thread-safe. */
#pragma once

#include "codec/base/memory.h"

struct map_slot {
    uint64_t key; /* zero in an empty slot */
    union {
        uint64_t number;
        void *pointer;
    };
};

struct map {
    struct map_slot *slots;
    size_t capacity, count;
};

/* Slots stay valid until the next insertion or removal. */
struct map_slot *map_find(const struct map *map, uint64_t key);

/* Finds the key, or adds it with a zero value. */
struct map_slot *map_insert(struct map *map, uint64_t key);

void map_remove(struct map *map, uint64_t key);
struct map map_copy(const struct map *map);
void map_free(struct map *map);

/* The used slot after `slot`, or the first for NULL; NULL at the end. */
struct map_slot *map_next(const struct map *map, struct map_slot *slot);

static inline void *map_pointer(const struct map *map, uint64_t key) {
    struct map_slot *slot = map_find(map, key);
    return slot ? slot->pointer : NULL;
}
