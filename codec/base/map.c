#include "codec/base/map.h"

#include "codec/base/bits.h"

static size_t home(const struct map *map, uint64_t key) {
    return mix64(key) & (map->capacity - 1);
}

static struct map_slot *probe(const struct map *map, uint64_t key) {
    size_t at = home(map, key);
    while (map->slots[at].key && map->slots[at].key != key)
        at = (at + 1) & (map->capacity - 1);
    return &map->slots[at];
}

struct map_slot *map_find(const struct map *map, uint64_t key) {
    struct map_slot *slot = map->count ? probe(map, key) : NULL;
    return slot && slot->key ? slot : NULL;
}

static void grow(struct map *map) {
    struct map old = *map;
    map->capacity = MAX(old.capacity * 2, 16);
    map->slots = xcalloc(map->capacity, sizeof *map->slots);
    for (struct map_slot *slot = NULL; (slot = map_next(&old, slot));)
        *probe(map, slot->key) = *slot;
    free(old.slots);
}

struct map_slot *map_insert(struct map *map, uint64_t key) {
    if (map->count * 3 >= map->capacity * 2)
        grow(map);
    struct map_slot *slot = probe(map, key);
    if (!slot->key)
        map->count++;
    slot->key = key;
    return slot;
}

void map_remove(struct map *map, uint64_t key) {
    struct map_slot *slot = map_find(map, key);
    if (!slot)
        return;
    /* Pull back each later entry whose probe would otherwise stop at the hole. */
    size_t mask = map->capacity - 1;
    size_t hole = (size_t)(slot - map->slots);
    for (size_t at = (hole + 1) & mask; map->slots[at].key; at = (at + 1) & mask) {
        if (((at - home(map, map->slots[at].key)) & mask) >= ((at - hole) & mask)) {
            map->slots[hole] = map->slots[at];
            hole = at;
        }
    }
    map->slots[hole] = (struct map_slot){0};
    map->count--;
}

struct map map_copy(const struct map *map) {
    struct map copy = *map;
    copy.slots = xmemdup(map->slots, map->capacity * sizeof *map->slots);
    return copy;
}

void map_free(struct map *map) {
    free(map->slots);
    *map = (struct map){0};
}

struct map_slot *map_next(const struct map *map, struct map_slot *slot) {
    for (size_t at = slot ? (size_t)(slot - map->slots) + 1 : 0; at < map->capacity; at++)
        if (map->slots[at].key)
            return &map->slots[at];
    return NULL;
}
