#include "index/search/candidates.h"

#include <math.h>

#include "index/postings/postings.h"
#include "index/segment/layout.h"

#include "index/suffix/phrases.h"

/* Above this, a word is in nearly every chunk. */
#define WIDESPREAD_SHARE 0.001

/* Looking up one rank costs about as much as scanning this many bytes. */
enum { LOOKUP_BYTES = 8192, TERMS_COMPARED = 4 };

/* So do verifying one place that the phrase index gives, and one search of it. */
enum { PLACE_BYTES = 1024, SUFFIX_SEARCH_BYTES = 1 << 20 };

/* Past these, rebuilding a wavelet tree's text is quicker than locating. */
#define LOCATED_SHARE 0.25
enum { LOCATED_RANKS = 20000 };

static double share_of(const struct plan *plan, size_t term) {
    return plan_set(plan, term) ? plan_set(plan, term)->share : INFINITY;
}

void candidates_free(struct candidates *candidates, size_t segments) {
    for (size_t i = 0; candidates && i < segments; i++)
        vector_free(&candidates[i].ranges);
    free(candidates);
}

/* True if the index can be used, given the status of opening or reading it. */
static bool trusts(struct segment *segment, enum index_kind kind, int status) {
    if (status < 0 && !atomic_exchange(&segment->has_warned[kind], true))
        log_warning(segment->context,
                    "warning: %s; scanning instead, until `lexfs compact` rebuilds the index",
                    error_text());
    return status >= 0;
}

static bool has_index(struct segment *segment, enum index_kind kind) {
    return style_has(segment->style, kind) &&
           trusts(segment, kind, segment_file_check(&segment->indexes[kind]));
}

static void widen(struct range *hull, struct placement_list placements, const struct plan *plan) {
    for (size_t i = 0; i < placements.count; i++) {
        const struct placement *placement = &placements.items[i];
        if (placement->document < plan->corpus->document_limit &&
            bitmap_test(plan->within, placement->document))
            *hull =
                (struct range){MIN(hull->from, placement->start), MAX(hull->to, placement->end)};
    }
}

/* If this fails, so will the scan, and that reports which files are spoilt. */
static void locate(const struct plan *plan, const struct placed_segment *placed, size_t term,
                   struct candidates *candidates) {
    struct locating request = {.set = plan_set(plan, term), .within = {0, placed->segment->length}};
    if (!plan->stop_words.count) {
        request.before = term > 0 ? plan_set(plan, term - 1) : NULL;
        request.after = term + 1 < plan->term_count ? plan_set(plan, term + 1) : NULL;
    }
    if (plan->within) {
        request.within = (struct range){placed->segment->length, 0};
        widen(&request.within, placed->settled, plan);
        widen(&request.within, placed->recent, plan);
    }
    if (request.within.from >= request.within.to ||
        placed->segment->layout->locate(placed->segment, &request, &candidates->ranges) == 0) {
        candidates->found_by = placed->segment->layout->name;
        candidates->is_exact = true;
    }
}

static void narrow(const struct plan *plan, const struct placed_segment *placed, size_t term,
                   enum engine engine, struct candidates *candidates) {
    struct segment *segment = placed->segment;
    const struct rank_set *set = plan_set(plan, term);
    if (segment->layout->locate) {
        if (engine == ENGINE_WAVELET || (set->share < LOCATED_SHARE && set->count <= LOCATED_RANKS))
            locate(plan, placed, term, candidates);
        return;
    }
    bool pays =
        set->share < WIDESPREAD_SHARE &&
        set->count <=
            MAX((size_t)segment->length * segment->layout->scan_cost / LOOKUP_BYTES, RANKS_INLINE);
    if ((pays || engine == ENGINE_INDEX) && has_index(segment, INDEX_POSTINGS) &&
        trusts(segment, INDEX_POSTINGS, postings_find(segment, set, &candidates->ranges)))
        candidates->found_by = "index";
}

/* Words of a phrase that follow each other, and have one case-folded spelling each. */
struct literal_run {
    size_t first;
    VECTOR(struct bytes) keys;
};

static void narrow_by_phrase(const struct plan *plan, struct segment *segment,
                             const struct literal_run *run, enum engine engine,
                             struct candidates *candidates) {
    if (!has_index(segment, INDEX_PHRASES))
        return;
    struct phrase_finder finder;
    u32_vector positions = {0};
    int status = phrases_open(&finder, plan->corpus, segment, segment->indexes[INDEX_PHRASES].file);
    if (status == 0)
        status = phrases_find(&finder, run->keys.items, run->keys.count,
                              engine == ENGINE_SUFFIX ? SIZE_MAX : segment->length / BLOCK_BYTES,
                              &positions);
    /* Damage to the text is not the index's fault. */
    if (finder.cursor.status == 0 && trusts(segment, INDEX_PHRASES, status) && status == 0) {
        candidates->found_by = "suffix";
        vector_each (position, &positions)
            ranges_add(&candidates->ranges, *position, *position + CODE_MAX);
    }
    vector_free(&positions);
    phrases_close(&finder);
}

/* Ids only rise, and a word is in the vocabulary before it is in any segment. */
static uint32_t earliest_segment(const struct vocabulary *vocabulary, const struct rank_set *set) {
    return set ? vocabulary->parts
                     .items[vocabulary_page_of(vocabulary, rank_set_next(set, 0))->part]
                     .id
               : 0;
}

/* Returns what scanning them will cost. */
static uint64_t list_candidates(const struct plan *plan, size_t term, const struct literal_run *run,
                                enum engine engine, struct candidates **out) {
    struct candidates *candidates = *out = xcalloc(plan->corpus->segments.count, sizeof **out);
    uint32_t earliest = earliest_segment(plan->corpus->vocabulary, plan_set(plan, term));
    uint64_t cost = 0;
    vector_each (placed, &plan->corpus->segments) {
        if (placed->segment->id < earliest) {
            candidates++;
            continue;
        }
        if (run)
            narrow_by_phrase(plan, placed->segment, run, engine, candidates);
        if (!candidates->found_by && !engine_only_scans(engine) && plan_set(plan, term))
            narrow(plan, placed, term, engine, candidates);
        if (!candidates->found_by) {
            candidates->ranges.count = 0;
            ranges_add(&candidates->ranges, 0, SEGMENT_LIMIT);
        }
        vector_each (range, &candidates->ranges)
            cost += (uint64_t)MAX(MIN(range->to, placed->segment->length) -
                                      MIN(range->from, placed->segment->length),
                                  PLACE_BYTES) *
                    placed->segment->layout->scan_cost;
        candidates++;
    }
    return cost;
}

static void try_anchor(struct plan *plan, size_t term, const struct literal_run *run,
                       enum engine engine) {
    struct candidates *others;
    uint64_t cost = list_candidates(plan, term, run, engine, &others);
    bool is_better = !plan->candidates || cost < plan->cost;
    candidates_free(is_better ? plan->candidates : others, plan->corpus->segments.count);
    if (is_better) {
        plan->candidates = others;
        plan->cost = cost;
        plan->anchor = term;
    }
}

/* The vocabulary knows only roughly how rare a word is; the index knows better. */
static void try_rare_words(struct plan *plan, size_t rarest, enum engine engine) {
    try_anchor(plan, rarest, NULL, engine);
    for (size_t i = 0, compared = 0;
         i < plan->term_count && compared < TERMS_COMPARED && plan->cost > CHUNK_BYTES; i++) {
        if (i != rarest && share_of(plan, i) <= MIN(WIDESPREAD_SHARE, plan->share * 1000)) {
            try_anchor(plan, i, NULL, engine);
            compared++;
        }
    }
}

static void try_phrase(struct plan *plan, enum engine engine) {
    struct literal_run run = {0};
    size_t longest = 0;
    for (size_t end = 0, length = 0; end < plan->term_count && !plan->stop_words.count; end++) {
        length = plan->terms[end].key.length ? length + 1 : 0;
        if (length > longest) {
            longest = length;
            run.first = end + 1 - length;
        }
    }
    for (size_t i = 0; i < longest; i++)
        vector_push(&run.keys, buffer_bytes(&plan->terms[run.first + i].key));
    if (longest > (engine == ENGINE_SUFFIX ? 0U : 1U))
        try_anchor(plan, run.first, &run, engine);
    vector_free(&run.keys);
}

/* What searching every phrase index would cost; zero if there is none. */
static uint64_t phrase_search_cost(const struct corpus *corpus) {
    uint64_t cost = 0;
    vector_each (placed, &corpus->segments)
        if (style_has(placed->segment->style, INDEX_PHRASES))
            cost += (uint64_t)SUFFIX_SEARCH_BYTES * placed->segment->layout->scan_cost;
    return cost;
}

void choose_candidates(struct plan *plan, enum engine engine) {
    size_t rarest = 0;
    for (size_t i = 0; i < plan->term_count; i++)
        if (share_of(plan, i) < share_of(plan, rarest))
            rarest = i;
    plan->share = share_of(plan, rarest);
    uint64_t phrase_cost =
        engine == ENGINE_AUTO || engine == ENGINE_SUFFIX ? phrase_search_cost(plan->corpus) : 0;
    bool phrase_first =
        phrase_cost && (engine == ENGINE_SUFFIX || plan->share > WIDESPREAD_SHARE / 10);
    if (phrase_first)
        try_phrase(plan, engine);
    if (!plan->candidates || (engine == ENGINE_AUTO && plan->cost > phrase_cost))
        try_rare_words(plan, rarest, engine);
    if (!phrase_first && phrase_cost && plan->cost > phrase_cost)
        try_phrase(plan, engine);
}
