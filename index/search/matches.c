#include "index/search/matches.h"

#include "index/search/verify_broken.h"
#include "index/segment/layout.h"

void finder_open(struct match_finder *finder, const struct corpus *corpus) {
    *finder = (struct match_finder){0};
    verifier_open(&finder->verifier, corpus);
}

void finder_close(struct match_finder *finder) {
    verifier_close(&finder->verifier);
    window_close(&finder->window);
    vector_free(&finder->matches);
}

/* Of the matches from `first` on, drops those whose first word is in another extent. */
static void keep_starts_in(match_vector *matches, size_t first, uint32_t extent) {
    size_t kept = first;
    for (size_t i = first; i < matches->count; i++)
        if (matches->items[i].words_start.extent == extent)
            matches->items[kept++] = matches->items[i];
    matches->count = kept;
}

static int verify_hits(struct match_finder *finder, const struct plan *plan, uint32_t extent,
                       const struct hits *hits, const struct cancel *cancel) {
    match_vector *matches = &finder->matches;
    reader_refresh(&finder->verifier.reader);
    for (size_t i = 0; i < hits->count; i++) {
        size_t before = matches->count;
        verify_at(&finder->verifier, plan, plan->anchor,
                  (struct spot){extent, finder->window.start + hits->starts[i]}, matches);
        keep_starts_in(matches, before, extent);
    }
    return verifier_poll(&finder->verifier, cancel, hits->count * MAX(plan->term_count, 1));
}

static struct range overlap(struct range a, struct range b) {
    uint32_t from = MAX(a.from, b.from);
    return (struct range){from, MAX(from, MIN(a.to, b.to))};
}

static int scan_range(struct match_finder *finder, struct plan *plan, const struct segment *segment,
                      uint32_t extent, struct range range, const struct cancel *cancel) {
    atomic_fetch_add_explicit(&plan->scanned, range.to - range.from, memory_order_relaxed);
    int status = 0;
    while (status == 0 && range.from < range.to) {
        struct hits hits;
        status = plan_scan(plan, &finder->window, segment, &range.from, range.to, &hits);
        if (status == 0)
            status = verify_hits(finder, plan, extent, &hits, cancel);
    }
    return status;
}

static int scan_candidates(struct match_finder *finder, struct plan *plan,
                           const struct placed_segment *placed, uint32_t extent,
                           struct range within, const struct cancel *cancel) {
    struct range_list ranges = plan_ranges(plan, placed, within.from);
    int status = 0;
    for (size_t i = 0; status == 0 && i < ranges.count && ranges.items[i].from < within.to; i++)
        status = scan_range(finder, plan, placed->segment, extent, overlap(ranges.items[i], within),
                            cancel);
    return status;
}

static int scan_extent(struct match_finder *finder, struct plan *plan, uint32_t extent,
                       const struct cancel *cancel) {
    struct cursor *cursor = &finder->verifier.cursor;
    cursor_enter(cursor, extent);
    const struct placed_segment *placed =
        cursor->status == 0 ? corpus_segment(plan->corpus, cursor->segment->id) : NULL;
    if (!placed)
        return -EIO;
    struct range whole = {cursor->start, cursor->end};
    if (!finder->only)
        return scan_candidates(finder, plan, placed, extent, whole, cancel);
    int status = 0;
    vector_each (range, finder->only)
        if (status == 0)
            status = scan_candidates(finder, plan, placed, extent, overlap(*range, whole), cancel);
    return status;
}

/* A phrase that starts in the extent's last words has its anchor in a later extent. */
static void try_last_words(struct match_finder *finder, const struct plan *plan, uint32_t extent) {
    struct cursor *cursor = &finder->verifier.cursor;
    cursor_enter(cursor, extent);
    struct spot spot = {extent, cursor->end};
    for (size_t words = 0; words < plan->anchor;) {
        cursor_seek(cursor, spot);
        uint32_t rank = cursor_previous(cursor);
        spot = cursor->spot;
        if (rank == CURSOR_END || spot.extent != extent)
            return;
        if (plan_passes_over(plan, rank))
            continue;
        verify_at(&finder->verifier, plan, 0, spot, &finder->matches);
        words++;
    }
}

static int compare_marks(struct mark a, struct mark b) {
    int order = spot_compare(a.spot, b.spot);
    return order ? order : COMPARE(a.characters, b.characters);
}

/* Of matches that start together, the longest comes first. */
static int compare_matches(const void *left, const void *right) {
    const struct match *a = left;
    const struct match *b = right;
    int order = compare_marks(a->start, b->start);
    return order ? order : compare_marks(b->end, a->end);
}

void matches_put_in_order(match_vector *matches) {
    size_t sorted = 1;
    while (sorted < matches->count &&
           compare_marks(matches->items[sorted - 1].start, matches->items[sorted].start) < 0)
        sorted++;
    if (sorted >= matches->count)
        return;
    vector_sort(matches, compare_matches);
    size_t kept = 1;
    for (size_t i = 1; i < matches->count; i++)
        if (compare_marks(matches->items[kept - 1].start, matches->items[i].start) != 0)
            matches->items[kept++] = matches->items[i];
    matches->count = kept;
}

static int run_plan(struct match_finder *finder, struct plan *plan, uint32_t extent,
                    const struct cancel *cancel) {
    struct cursor *cursor = &finder->verifier.cursor;
    if (!plan || !plan->scanner)
        return 0;
    int status = scan_extent(finder, plan, extent, cancel);
    if (status < 0 || extent + 1 >= cursor->extents.count)
        return status;
    if (plan->whole) {
        size_t before = finder->matches.count;
        cursor_enter(cursor, extent);
        verify_broken_before(&finder->verifier, plan, (struct spot){extent, cursor->end},
                             &finder->matches);
        keep_starts_in(&finder->matches, before, extent);
    } else {
        try_last_words(finder, plan, extent);
    }
    return 0;
}

int find_matches(struct match_finder *finder, struct plan *const *plans, size_t plan_count,
                 uint64_t document, uint32_t extent, const struct cancel *cancel) {
    struct cursor *cursor = &finder->verifier.cursor;
    finder->matches.count = 0;
    finder->verifier.tried.plan = NULL;
    int status = cursor_open(cursor, document);
    if (status < 0 || cursor->extents.items[extent].type == EXTENT_HOLE)
        return status;
    for (size_t i = 0; status == 0 && i < plan_count; i++) {
        status = run_plan(finder, plans[i], extent, cancel);
        if (status == 0)
            status = run_plan(finder, plans[i]->broken, extent, cancel);
        matches_put_in_order(&finder->matches);
    }
    return status < 0 ? status : cursor->status;
}

int count_by_layout(const struct plan *plan, const struct extent *extent, uint64_t *count) {
    enum { RANKS_COUNTED = 256 };
    if (!plan_is_one_word(plan) || plan->broken || plan->terms[0].all.count > RANKS_COUNTED ||
        extent->type != EXTENT_CODES)
        return 0;
    const struct placed_segment *placed = corpus_segment(plan->corpus, extent->source);
    if (!placed || !plan->candidates[placed - plan->corpus->segments.items].is_exact ||
        !placed->segment->layout->count)
        return 0;
    struct range whole = {(uint32_t)extent->position, (uint32_t)extent->position + extent->stored};
    struct range_list ranges = plan_ranges(plan, placed, whole.from);
    *count = 0;
    if (!ranges.count || ranges.items[0].from >= whole.to)
        return 1;
    return placed->segment->layout->count(placed->segment, &plan->terms[0].all, whole, count) < 0
               ? -EIO
               : 1;
}
