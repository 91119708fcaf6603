/* A cost is in bytes of plain blocks that could be scanned in the same time; a share is a fraction
 * of all tokens. The numbers below are estimates, each with its reasoning, and not measured optima.
 * A poor one costs time, but never changes a result. */
#include "index/search/candidates.h"

#include <assert.h>
#include <math.h>

#include "index/postings/postings.h"
#include "index/segment/layout.h"
#include "index/suffix/phrases.h"

/* Postings point to chunks of 16 KiB or more, which hold some ten thousand tokens. So a word with
 * this share comes about ten times in each, and its postings would rule out next to nothing. */
#define WIDESPREAD_SHARE 0.001

/* A word with this share comes about once in a chunk, so its postings still leave most of the text
 * to scan. If even a phrase's rarest word is commoner, the phrase index is asked first. */
#define PHRASE_FIRST_SHARE (WIDESPREAD_SHARE / 10)

/* The vocabulary records a share only for ranks with short codes, and gives one guess for all the
 * rest. A word that seems up to this many times commoner than another may so be the better anchor.
 * The factor is generous, since RIVAL_ANCHORS bounds the work. */
#define SHARE_UNCERTAINTY 1000

/* A wavelet tree is climbed once for each occurrence, whereas rebuilding its text reads it in
 * order. That is taken to be quicker for a set that makes up a quarter of the text. */
#define LOCATED_SHARE_MAX 0.25

enum {
    /* Each rank also has to be traced through the tree, whether it occurs there or not. Past about
     * this many, that outweighs rebuilding. */
    LOCATED_RANKS_MAX = 20000,

    /* Finding and decoding one rank's postings: a couple of pages, read out of order. */
    LOOKUP_COST = 8192,

    /* So many of those are worth another thread. */
    WORKER_LOOKUPS = 128,

    /* So few ranks, such as the spellings of one word, are looked up even in a tiny segment. */
    RANKS_ALWAYS_LOOKED_UP = RANKS_INLINE,

    /* The least that a range costs, however short: its block is fetched and its hit verified, which
     * is put at four blocks of scanning. */
    RANGE_COST_MIN = 4 * BLOCK_BYTES,

    /* Searching one segment's phrase index. It bisects for each word, and every step reads the
     * array, the text and the vocabulary at scattered places. */
    PHRASE_SEARCH_COST = 1 << 20,

    /* The phrase index is given up if it finds more than one place for this many bytes. With a
     * place in every block, they would spare no reading. */
    BYTES_PER_PLACE_MIN = BLOCK_BYTES,

    /* Words tried as the anchor besides the rarest. Each try reads postings in every segment, so a
     * long phrase must not try them all. */
    RIVAL_ANCHORS = 4,

    /* A plan this cheap leaves too little to save for another try to pay. */
    CHEAP_ENOUGH = CHUNK_BYTES,
};

/* A term that takes any word is commoner than every other. */
static double share_of(const struct plan *plan, size_t term) {
    return plan_set(plan, term) ? plan_set(plan, term)->share : INFINITY;
}

void candidates_free(struct candidates *candidates, size_t segments) {
    for (size_t i = 0; candidates && i < segments; i++)
        vector_free(&candidates[i].ranges);
    free(candidates);
}

/* Takes the status of opening or reading the index, and logs the first failure of each. */
static bool index_is_usable(struct segment *segment, enum index_kind kind, int status) {
    if (status < 0 && !atomic_exchange(&segment->has_warned[kind], true))
        log_warning(segment->context,
                    "warning: %s; scanning instead, until `lexfs compact` rebuilds the index",
                    error_text());
    return status >= 0;
}

static bool has_index(struct segment *segment, enum index_kind kind) {
    return style_has(segment->style, kind) &&
           index_is_usable(segment, kind, segment_file_check(&segment->indexes[kind]));
}

/* Makes `hull` cover the placements of the documents that matter. */
static void widen(struct range *hull, struct placement_list placements, const struct plan *plan) {
    for (size_t i = 0; i < placements.count; i++) {
        const struct placement *placement = &placements.items[i];
        if (placement->document < plan->corpus->document_limit &&
            bitmap_test(plan->within, placement->document))
            *hull =
                (struct range){MIN(hull->from, placement->start), MAX(hull->to, placement->end)};
    }
}

/* A failure is not reported here. The scan will meet it too, and name the damaged files. */
static void locate(const struct plan *plan, const struct placed_segment *placed, size_t term,
                   struct candidates *candidates) {
    struct locate_request request = {.set = plan_set(plan, term),
                                     .within = {0, placed->segment->length}};
    if (!plan->stop_words.count) {
        request.before = term > 0 ? plan_set(plan, term - 1) : NULL;
        request.after = term + 1 < plan->term_count ? plan_set(plan, term + 1) : NULL;
    }
    if (plan->within) {
        struct placement_list in_checkpoint;
        if (placements_in_checkpoint(plan->corpus, placed, &in_checkpoint) < 0)
            return;
        request.within = (struct range){placed->segment->length, 0};
        widen(&request.within, in_checkpoint, plan);
        widen(&request.within, placed->recent, plan);
    }
    if (request.within.from >= request.within.to ||
        placed->segment->layout->locate(placed->segment, &request, &candidates->ranges) == 0) {
        candidates->found_by = placed->segment->layout->name;
        candidates->is_exact = true;
    }
}

static bool locating_pays(const struct rank_set *set) {
    return set->share < LOCATED_SHARE_MAX && set->count <= LOCATED_RANKS_MAX;
}

/* They must rule something out, and cost less to look up than the segment does to scan. */
static bool postings_pay(const struct segment *segment, const struct rank_set *set) {
    size_t scan_cost = (size_t)segment->length * segment->layout->scan_cost;
    return set->share < WIDESPREAD_SHARE &&
           set->count <= MAX(scan_cost / LOOKUP_COST, RANKS_ALWAYS_LOOKED_UP);
}

static void narrow_by_word(const struct plan *plan, const struct placed_segment *placed,
                           size_t term, enum engine engine, struct candidates *candidates) {
    struct segment *segment = placed->segment;
    const struct rank_set *set = plan_set(plan, term);
    if (segment->layout->locate) {
        if (engine == ENGINE_WAVELET || locating_pays(set))
            locate(plan, placed, term, candidates);
        return;
    }
    if ((engine == ENGINE_INDEX || postings_pay(segment, set)) &&
        has_index(segment, INDEX_POSTINGS) &&
        index_is_usable(segment, INDEX_POSTINGS, postings_find(segment, set, &candidates->ranges)))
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
    size_t limit = engine == ENGINE_SUFFIX ? SIZE_MAX : segment->length / BYTES_PER_PLACE_MIN;
    int status = phrases_open(&finder, plan->corpus, segment, segment->indexes[INDEX_PHRASES].file);
    if (status == 0)
        status = phrases_find(&finder, run->keys.items, run->keys.count, limit, &positions);
    /* Damage to the text is not the index's fault. A positive status means too many places. */
    if (finder.cursor.status == 0 && index_is_usable(segment, INDEX_PHRASES, status) &&
        status == 0) {
        candidates->found_by = "suffix";
        vector_each (position, &positions)
            ranges_add(&candidates->ranges, *position, *position + CODE_MAX);
    }
    vector_free(&positions);
    phrases_close(&finder);
}

/* No segment with a lower id can hold the set: ids only rise, and a word is in the vocabulary
 * before it is in any segment. */
static uint32_t earliest_segment(const struct vocabulary *vocabulary, const struct rank_set *set) {
    return set ? vocabulary->parts
                     .items[vocabulary_page_of(vocabulary, rank_set_next(set, 0))->part]
                     .id
               : 0;
}

static bool may_hold(const struct placed_segment *placed, const struct rank_set *set) {
    return !set || !placed->end_rank || rank_set_next(set, placed->first_rank) < placed->end_rank;
}

/* Whatever no index narrows is scanned whole. */
static void narrow(const struct plan *plan, const struct placed_segment *placed, size_t term,
                   const struct literal_run *run, enum engine engine,
                   struct candidates *candidates) {
    if (run)
        narrow_by_phrase(plan, placed->segment, run, engine, candidates);
    if (!candidates->found_by && !engine_only_scans(engine) && plan_set(plan, term))
        narrow_by_word(plan, placed, term, engine, candidates);
    if (!candidates->found_by) {
        candidates->ranges.count = 0;
        ranges_add(&candidates->ranges, 0, SEGMENT_LIMIT);
    }
}

static uint64_t cost_of_ranges(const struct segment *segment, const range_vector *ranges) {
    uint64_t cost = 0;
    vector_each (range, ranges) {
        uint32_t length = MIN(range->to, segment->length) - MIN(range->from, segment->length);
        cost += MAX(length, RANGE_COST_MIN);
    }
    return cost * segment->layout->scan_cost;
}

struct listing {
    const struct plan *plan;
    size_t term;
    const struct literal_run *run;
    enum engine engine;
    uint32_t earliest;
    struct candidates *candidates;
};

static int list_in_segment(void *opaque, size_t index, UNUSED unsigned worker) {
    const struct listing *listing = opaque;
    const struct placed_segment *placed = &listing->plan->corpus->segments.items[index];
    if (placed->segment->id >= listing->earliest &&
        may_hold(placed, plan_set(listing->plan, listing->term)))
        narrow(listing->plan, placed, listing->term, listing->run, listing->engine,
               &listing->candidates[index]);
    return 0;
}

/* Lists them for each segment, and returns what scanning them will cost. `run` may be NULL. */
static uint64_t list_candidates(const struct plan *plan, size_t term, const struct literal_run *run,
                                enum engine engine, struct candidates **out) {
    size_t segments = plan->corpus->segments.count;
    const struct rank_set *set = plan_set(plan, term);
    struct listing listing = {.plan = plan,
                              .term = term,
                              .run = run,
                              .engine = engine,
                              .earliest = earliest_segment(plan->corpus->vocabulary, set),
                              .candidates = *out = xcalloc(segments, sizeof **out)};
    parallel_run(segments, parallel_workers(set ? set->count * segments : 0, WORKER_LOOKUPS),
                 list_in_segment, &listing);
    uint64_t cost = 0;
    for (size_t i = 0; i < segments; i++)
        cost +=
            cost_of_ranges(plan->corpus->segments.items[i].segment, &listing.candidates[i].ranges);
    return cost;
}

/* Makes the term the anchor, if it is the first to be tried or the cheapest so far. */
static void try_anchor(struct plan *plan, size_t term, const struct literal_run *run,
                       enum engine engine) {
    struct candidates *others;
    uint64_t cost = list_candidates(plan, term, run, engine, &others);
    if (plan->candidates && cost >= plan->cost) {
        candidates_free(others, plan->corpus->segments.count);
        return;
    }
    candidates_free(plan->candidates, plan->corpus->segments.count);
    plan->candidates = others;
    plan->cost = cost;
    plan->anchor = term;
}

/* The vocabulary knows only roughly how rare a word is; the index knows better. */
static void try_rare_words(struct plan *plan, size_t rarest, enum engine engine) {
    try_anchor(plan, rarest, NULL, engine);
    double rival_share = MIN(WIDESPREAD_SHARE, plan->share * SHARE_UNCERTAINTY);
    size_t rivals = 0;
    for (size_t i = 0; i < plan->term_count && rivals < RIVAL_ANCHORS && plan->cost > CHEAP_ENOUGH;
         i++) {
        if (i != rarest && share_of(plan, i) <= rival_share) {
            try_anchor(plan, i, NULL, engine);
            rivals++;
        }
    }
}

/* Asks for the longest literal run. The phrase index does not skip stop words, so it is of no use
 * to a phrase that does. */
static void try_phrase(struct plan *plan, enum engine engine) {
    if (plan->stop_words.count)
        return;
    struct literal_run run = {0};
    size_t longest = 0;
    for (size_t end = 0, length = 0; end < plan->term_count; end++) {
        length = plan->terms[end].key.length ? length + 1 : 0;
        if (length > longest) {
            longest = length;
            run.first = end + 1 - length;
        }
    }
    for (size_t i = 0; i < longest; i++)
        vector_push(&run.keys, buffer_bytes(&plan->terms[run.first + i].key));
    /* A single word is left to the postings, unless this index was asked for. */
    if (longest > 1 || (longest == 1 && engine == ENGINE_SUFFIX))
        try_anchor(plan, run.first, &run, engine);
    vector_free(&run.keys);
}

/* What searching every phrase index would cost; zero if there is none. */
static uint64_t phrase_search_cost(const struct corpus *corpus) {
    uint64_t cost = 0;
    vector_each (placed, &corpus->segments)
        if (style_has(placed->segment->style, INDEX_PHRASES))
            cost += (uint64_t)PHRASE_SEARCH_COST * placed->segment->layout->scan_cost;
    return cost;
}

/* The words and the phrase index are tried in order of promise. The second is tried only if the
 * first leaves more to scan than a search of the phrase index costs. */
void choose_candidates(struct plan *plan, enum engine engine) {
    size_t rarest = 0;
    for (size_t i = 0; i < plan->term_count; i++)
        if (share_of(plan, i) < share_of(plan, rarest))
            rarest = i;
    plan->share = share_of(plan, rarest);
    uint64_t phrase_cost =
        engine == ENGINE_AUTO || engine == ENGINE_SUFFIX ? phrase_search_cost(plan->corpus) : 0;
    bool phrase_first =
        phrase_cost && (engine == ENGINE_SUFFIX || plan->share > PHRASE_FIRST_SHARE);
    if (phrase_first)
        try_phrase(plan, engine);
    if (!plan->candidates || (engine == ENGINE_AUTO && plan->cost > phrase_cost))
        try_rare_words(plan, rarest, engine);
    if (!phrase_first && phrase_cost && plan->cost > phrase_cost)
        try_phrase(plan, engine);
    assert(plan->candidates);
}
