#include "fs/write/policy.h"

/* A source is emptied once less than this much of it lives. That copies at most 3 bytes for each
 * that it frees, or about 32 as a last resort. */
enum { LIVE_PERCENT = 75, LAST_RESORT_LIVE_PERCENT = 97 };

/* Each cycle adds sources, and each source is a file to open and to search. Small ones are merged
 * when there are several, so that the same bytes are not copied by every cycle. */
#define SMALL_SOURCE (4 * MIB)
enum { SMALL_SOURCES_MAX = 8 };

/* The other rules are ratios, which a tiny store would meet with nearly every change. */
#define WORTH_RECLAIMING (32 * KIB)
#define WORTH_RANKING (32 * KIB)

/* New words add parts to the vocabulary, and a query looks in every part. A larger store costs more
 * to rank, so it may gather more of them first, up to a bound. */
#define BYTES_PER_PART (2 * MIB)
enum { PARTS_FEWEST = 48, PARTS_MOST = 512 };

struct candidate {
    uint32_t id;
    uint64_t live, size;
};

typedef VECTOR(struct candidate) candidate_vector;

/* An unsettled file has no placements. */
static void count_unplaced(const struct inode *file, struct map *live) {
    for (enum layer layer = LAYER_OWN; layer < LAYERS; layer++) {
        struct extent_list extents = layer_extents(file, layer);
        for (size_t i = 0; i < extents.count; i++)
            if (extents.items[i].stored && !(extents.items[i].loose & LOOSE_START))
                map_insert(live, extents.items[i].source)->number += extents.items[i].stored;
    }
}

static int count_live_bytes(const struct catalog *catalog, struct map *live) {
    struct placement_list placements;
    if (checkpoint_placements(catalog->checkpoint, &placements) < 0)
        return -EIO;
    /* Identical extents share their bytes, and their placements are neighbours. */
    for (size_t i = 0; i < placements.count; i++) {
        const struct placement *placement = &placements.items[i];
        if (placement->source && (i == 0 || placement[-1].source != placement->source ||
                                  placement[-1].start != placement->start))
            map_insert(live, placement->source)->number += placement->end - placement->start;
    }
    for (struct map_slot *slot = NULL; (slot = map_next(&catalog->changed, slot));) {
        const struct inode *inode = slot->pointer;
        if (inode && inode->attributes.is_unsettled)
            count_unplaced(inode, live);
    }
    return 0;
}

static int compare_live(const void *a, const void *b) {
    return COMPARE(((const struct candidate *)a)->live, ((const struct candidate *)b)->live);
}

/* The cheapest go first, for as long as there is room to copy what lives in them. Frees the
 * candidates, and returns the live bytes in all of them. */
static uint64_t choose_sources(candidate_vector *candidates, const struct map *live, uint64_t *room,
                               uint64_t live_percent, struct assessment *assessment) {
    /* A round of merging must fit in the room, with as much to spare. */
    uint64_t small_size = MIN(SMALL_SOURCE, *room / SMALL_SOURCES_MAX / 2);
    uint64_t total = 0;
    size_t small = 0;
    vector_each (candidate, candidates) {
        const struct map_slot *slot = map_find(live, candidate->id);
        candidate->live = slot ? slot->number : 0;
        total += candidate->live;
        if (candidate->live && candidate->size < small_size)
            small++;
    }
    vector_sort(candidates, compare_live);
    vector_each (candidate, candidates) {
        bool is_wasteful = candidate->live * 100 < candidate->size * live_percent &&
                           candidate->size - candidate->live > WORTH_RECLAIMING;
        bool is_clutter = small > SMALL_SOURCES_MAX && candidate->size < small_size;
        if (!candidate->live || ((is_wasteful || is_clutter) && candidate->live <= *room)) {
            map_insert(&assessment->to_reclaim, candidate->id)->number = candidate->live;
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

int assess_store(const struct catalog *catalog, const struct sources *sources, uint64_t room,
                 bool is_last_resort, struct assessment *assessment) {
    *assessment = (struct assessment){0};
    uint64_t live_percent = is_last_resort ? LAST_RESORT_LIVE_PERCENT : LIVE_PERCENT;
    /* A copy takes more than its live bytes, and the catalog needs room too. An ordinary cycle also
     * leaves some for the writers that go on meanwhile. */
    room = is_last_resort ? room / 8 * 7 : room / 2;
    struct map live = {0};
    int status = count_live_bytes(catalog, &live);
    if (status == 0) {
        candidate_vector candidates = {0};
        vector_each (blob, &sources->blobs)
            vector_push(&candidates,
                        (struct candidate){.id = blob->id,
                                           .size = blob->file ? sealed_length(blob->file, 0) : 0});
        assessment->live_bytes =
            choose_sources(&candidates, &live, &room, live_percent, assessment);
        vector_each (segment, &sources->segments)
            vector_push(&candidates,
                        (struct candidate){.id = (*segment)->id, .size = (*segment)->length});
        assessment->live_codes =
            choose_sources(&candidates, &live, &room, live_percent, assessment);
        assessment->live_bytes += assessment->live_codes;
        assessment->ranking_pays =
            ranking_pays(&catalog->header, sources->vocabulary, assessment->live_codes);
    }
    map_free(&live);
    return status;
}
