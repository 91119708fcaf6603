#include "fs/encode/stored_pieces.h"

#include "fs/sources/read.h"

/* Bounds the work for a hash, even in a store where many are alike. */
enum { PROBES_MAX = 32 };

struct stored_pieces {
    const struct catalog *catalog;
    const struct sources *sources;
    placement_vector unplaced; /* of files that have changed since they were encoded */
    const struct placement **slots;
    size_t slot_count;
    struct buffer contents;
    struct map verdicts; /* by a source's id */
};

enum verdict { UNTRIED, SOUND, DAMAGED };

static const struct placement **slot_at(const struct stored_pieces *pieces, uint32_t hash,
                                        size_t probe) {
    return &pieces->slots[(hash + probe) % pieces->slot_count];
}

static void add_placement(struct stored_pieces *pieces, const struct placement *placement) {
    for (size_t probe = 0; probe < PROBES_MAX; probe++) {
        const struct placement **slot = slot_at(pieces, placement->hash, probe);
        if (!*slot)
            *slot = placement;
        if ((*slot)->source == placement->source && (*slot)->start == placement->start)
            return;
    }
}

static void add_placements(struct stored_pieces *pieces, struct placement_list placements,
                           const struct map *leaving) {
    for (size_t i = 0; i < placements.count; i++)
        if (placements.items[i].hash && !(leaving && map_find(leaving, placements.items[i].source)))
            add_placement(pieces, &placements.items[i]);
}

struct stored_pieces *stored_pieces_new(const struct catalog *catalog,
                                        const struct sources *sources, const struct map *leaving) {
    struct stored_pieces *pieces = xmalloc(sizeof *pieces);
    *pieces = (struct stored_pieces){.catalog = catalog, .sources = sources};
    struct placement_list placed;
    if (checkpoint_placements(catalog->checkpoint, &placed) < 0)
        placed.count = 0;
    for (struct map_slot *slot = NULL; (slot = map_next(&catalog->changed, slot));)
        if (slot->pointer)
            placements_add(&pieces->unplaced, slot->pointer, LAYER_OWN);
    pieces->slot_count = 2 * (placed.count + pieces->unplaced.count) + 1;
    pieces->slots = xcalloc(pieces->slot_count, sizeof(struct placement *));
    add_placements(pieces, placed, leaving);
    add_placements(pieces, (struct placement_list){pieces->unplaced.items, pieces->unplaced.count},
                   leaving);
    return pieces;
}

void stored_pieces_free(struct stored_pieces *pieces) {
    if (!pieces)
        return;
    vector_free(&pieces->unplaced);
    free((void *)pieces->slots);
    buffer_free(&pieces->contents);
    map_free(&pieces->verdicts);
    free(pieces);
}

static const struct extent *extent_of(const struct catalog *catalog,
                                      const struct placement *placement) {
    const struct inode *file;
    if (catalog_get(catalog, placement->document, &file) < 0)
        return NULL;
    struct extent_list extents = layer_extents(file, placement->layer);
    const struct extent *extent =
        placement->extent < extents.count ? &extents.items[placement->extent] : NULL;
    return extent && extent->source == placement->source ? extent : NULL;
}

/* A slice of a piece is loose, and has codes for more than its bytes. */
static bool holds_just(struct stored_pieces *pieces, const struct extent *extent,
                       struct bytes data) {
    pieces->contents.length = 0;
    return extent->length == data.length && !extent->loose &&
           read_extents(pieces->sources, (struct extent_list){extent, 1}, extent->offset,
                        data.length, &pieces->contents) == 0 &&
           bytes_equal(buffer_bytes(&pieces->contents), data);
}

static bool source_is_sound(struct stored_pieces *pieces, uint32_t id, const struct sealed *file) {
    struct map_slot *verdict = map_insert(&pieces->verdicts, id);
    if (verdict->number == UNTRIED)
        verdict->number = file && sealed_verify(file) == 0 ? SOUND : DAMAGED;
    return verdict->number == SOUND;
}

/* Reading may have come from caches, and needs no samples. But someone who writes a file anew, as
 * from a backup, must not be given the damage that they meant to be rid of. */
static bool is_sound_on_disk(struct stored_pieces *pieces, const struct extent *extent) {
    const struct sources *sources = pieces->sources;
    if (extent->type != EXTENT_CODES)
        return source_is_sound(pieces, extent->source, sources_blobs(sources, extent->source));
    vector_each (part, &sources->vocabulary->parts)
        if (part->id < extent->source && !source_is_sound(pieces, part->id, part->file))
            return false;
    const struct segment *segment = sources_segment(sources, extent->source);
    return segment && source_is_sound(pieces, segment->id, segment->codes.file);
}

const struct extent *stored_pieces_find(struct stored_pieces *pieces, uint32_t hash,
                                        struct bytes data) {
    for (size_t probe = 0; probe < PROBES_MAX && *slot_at(pieces, hash, probe); probe++) {
        const struct placement *placement = *slot_at(pieces, hash, probe);
        const struct extent *extent =
            placement->hash == hash ? extent_of(pieces->catalog, placement) : NULL;
        if (extent && holds_just(pieces, extent, data) && is_sound_on_disk(pieces, extent))
            return extent;
    }
    return NULL;
}
