#include "fs/write/policy.h"

#define SMALL_SOURCE (4 * MIB)
#define WORTH_RECLAIMING (32 * KIB)
#define WORTH_RANKING (32 * KIB)
#define BYTES_PER_PART (2 * MIB)

enum { LIVE_PERCENT = 75, SQUEEZED_LIVE_PERCENT = 97 };
enum { SMALL_SOURCES_MAX = 8, PARTS_FEWEST = 48, PARTS_MOST = 512 };

struct candidate {
    uint32_t id;
    uint64_t live, size;
};

typedef VECTOR(struct candidate) candidate_vector;

static int count_live_bytes(const struct catalog *catalog, struct map *live) {
    struct placement_list placements;
    if (checkpoint_placements(catalog->checkpoint, &placements) < 0)
        return -EIO;
    for (size_t i = 0; i < placements.count; i++) {
        const struct placement *placement = &placements.items[i];
        if (placement->source && (i == 0 || placement[-1].source != placement->source ||
                                  placement[-1].start != placement->start))
            map_insert(live, placement->source)->number += placement->end - placement->start;
    }
    for (struct map_slot *slot = NULL; (slot = map_next(&catalog->changed, slot));) {
        const struct inode *inode = slot->pointer;
        struct extent_list extents = inode && inode->attributes.is_unsettled
                                         ? inode_extents(inode)
                                         : (struct extent_list){0};
        for (size_t i = 0; i < extents.count; i++)
            if (extents.items[i].stored && !(extents.items[i].loose & LOOSE_START))
                map_insert(live, extents.items[i].source)->number += extents.items[i].stored;
    }
    return 0;
}

static int compare_live(const void *a, const void *b) {
    return COMPARE(((const struct candidate *)a)->live, ((const struct candidate *)b)->live);
}

/* The cheapest go first, for as long as there is room to copy what lives in them. */
static uint64_t doom(candidate_vector *candidates, const struct map *live, uint64_t *room,
                     uint64_t live_percent, struct survey *survey) {
    uint64_t small_size = MIN(SMALL_SOURCE, *room / SMALL_SOURCES_MAX / 2);
    uint64_t total = 0;
    size_t small = 0;
    vector_each (candidate, candidates) {
        const struct map_slot *slot = map_find(live, candidate->id);
        total += candidate->live = slot ? slot->number : 0;
        small += candidate->live && candidate->size < small_size;
    }
    vector_sort(candidates, compare_live);
    vector_each (candidate, candidates) {
        bool is_wasteful = candidate->live * 100 < candidate->size * live_percent &&
                           candidate->size - candidate->live > WORTH_RECLAIMING;
        bool is_clutter = small > SMALL_SOURCES_MAX && candidate->size < small_size;
        if (!candidate->live || ((is_wasteful || is_clutter) && candidate->live <= *room)) {
            map_insert(&survey->doomed, candidate->id)->number = candidate->live;
            *room -= candidate->live;
        }
    }
    vector_free(candidates);
    return total;
}

/* Ranking afresh costs a pass over everything. Waiting until the text has doubled or halved makes
 * that a constant cost for each byte written. */
static bool ranking_pays(const struct checkpoint_header *header,
                         const struct vocabulary *vocabulary, uint64_t live) {
    bool has_grown = header->added_codes > MAX(header->ranked_codes, WORTH_RANKING);
    bool has_shrunk = live * 2 < header->ranked_codes + header->added_codes &&
                      header->ranked_codes + header->added_codes - live > WORTH_RANKING;
    bool is_fragmented =
        vocabulary->parts.count >
        header->ranked_parts + MIN(PARTS_FEWEST + live / BYTES_PER_PART, PARTS_MOST);
    return has_grown || has_shrunk || is_fragmented;
}

int survey_store(const struct catalog *catalog, const struct sources *sources, uint64_t room,
                 bool squeezes, struct survey *survey) {
    *survey = (struct survey){0};
    uint64_t live_percent = squeezes ? SQUEEZED_LIVE_PERCENT : LIVE_PERCENT;
    room = squeezes ? room / 8 * 7 : room / 2;
    struct map live = {0};
    int status = count_live_bytes(catalog, &live);
    if (status == 0) {
        candidate_vector candidates = {0};
        vector_each (blob, &sources->blobs)
            vector_push(&candidates,
                        (struct candidate){.id = blob->id,
                                           .live = 0,
                                           .size = blob->file ? sealed_length(blob->file, 0) : 0});
        survey->live_bytes = doom(&candidates, &live, &room, live_percent, survey);
        vector_each (segment, &sources->segments)
            vector_push(
                &candidates,
                (struct candidate){.id = (*segment)->id, .live = 0, .size = (*segment)->length});
        survey->live_codes = doom(&candidates, &live, &room, live_percent, survey);
        survey->live_bytes += survey->live_codes;
        survey->ranking_pays =
            ranking_pays(&catalog->header, sources->vocabulary, survey->live_codes);
    }
    map_free(&live);
    return status;
}
