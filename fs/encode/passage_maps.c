#include "fs/encode/passage_maps.h"

enum { DIGIT_BITS = 7, MORE = 1 << DIGIT_BITS };

static void put_number(struct buffer *out, uint32_t number) {
    for (; number >= MORE; number >>= DIGIT_BITS)
        buffer_push(out, (uint8_t)(number | MORE));
    buffer_push(out, (uint8_t)number);
}

static uint32_t take_number(struct bytes stored, size_t *at) {
    uint32_t number = 0;
    for (unsigned shift = 0; *at < stored.length && shift < 32; shift += DIGIT_BITS) {
        uint8_t byte = stored.data[(*at)++];
        number |= (uint32_t)(byte & (MORE - 1)) << shift;
        if (byte < MORE)
            break;
    }
    return number;
}

/* A copy that runs past the offset is split there. */
static struct text_edit take_edit(struct edit_walk *walk, uint64_t visible_to) {
    struct text_edit edit = *walk->next;
    edit.copied -= walk->copied_before;
    if (walk->visible + edit.copied > visible_to) {
        edit = (struct text_edit){.copied = (uint32_t)(visible_to - walk->visible)};
        walk->copied_before += edit.copied;
    } else {
        walk->copied_before = 0;
        walk->next++;
    }
    return edit;
}

struct passage_map passage_map_write(struct edit_walk *walk, uint64_t visible_to,
                                     struct buffer *out) {
    struct passage_map map = {.visible_from = walk->visible, .source_from = walk->source};
    while (walk->next < walk->end && walk->visible < visible_to) {
        struct text_edit edit = take_edit(walk, visible_to);
        put_number(out, edit.copied);
        put_number(out, edit.removed);
        put_number(out, edit.inserted);
        walk->visible += (uint64_t)edit.copied + edit.inserted;
        walk->source += (uint64_t)edit.copied + edit.removed;
    }
    map.source_to = walk->source;
    return map;
}

void passage_map_read(const struct passage_map *map, struct bytes stored, placed_edits *edits) {
    struct placed_edit placed = {.visible = map->visible_from, .source = map->source_from};
    edits->count = 0;
    for (size_t at = 0; at < stored.length;) {
        placed.edit.copied = take_number(stored, &at);
        placed.edit.removed = take_number(stored, &at);
        placed.edit.inserted = take_number(stored, &at);
        vector_push(edits, placed);
        placed.visible += (uint64_t)placed.edit.copied + placed.edit.inserted;
        placed.source += (uint64_t)placed.edit.copied + placed.edit.removed;
    }
}

struct source_range source_of_byte(const struct passage_map *map, const placed_edits *edits,
                                   uint64_t visible) {
    size_t after = PARTITION_POINT(edits->count, edits->items[at].visible <= visible);
    if (!after) /* in a replacement that the extent before has */
        return (struct source_range){map->source_from, map->source_from};
    const struct placed_edit *placed = &edits->items[after - 1];
    uint64_t into = visible - placed->visible;
    if (into < placed->edit.copied)
        return (struct source_range){placed->source + into, placed->source + into + 1};
    uint64_t from = placed->source + placed->edit.copied;
    return (struct source_range){from, from + placed->edit.removed};
}
