#include "index/search/count.h"

#include "index/search/documents.h"
#include "index/search/matches.h"
#include "index/segment/alphabet.h"
#include "index/segment/layout.h"
#include "index/suffix/phrases.h"

/* A segment's two lists of placements. */
enum list { LIST_IN_CHECKPOINT, LIST_RECENT, LISTS };

struct counting {
    struct placement_list lists[LISTS]; /* of the segment at hand */
    const struct corpus *corpus;
    const struct phrase *phrase;
    document_weight weight;
    VECTOR(struct bytes) keys; /* of each term */
    struct cursor cursor;
    uint64_t count;
};

/* True if nothing but its words decides where the phrase matches. */
static bool is_only_words(const struct phrase *phrase) {
    vector_each (gap, &phrase->gaps)
        if (!gap_is_free(buffer_bytes(gap)))
            return false;
    return phrase->terms.count && !phrase->is_negated && !phrase->rules->ignores_accents &&
           !phrase->rules->stop_words;
}

/* True if the phrase is only plain words, which match in any case. */
static bool is_plain(const struct phrase *phrase) {
    if (!is_only_words(phrase))
        return false;
    vector_each (term, &phrase->terms) {
        AUTO_BUFFER struct buffer typed = {0};
        if (term->errors || term->exact_case || !pattern_prefix(term->pattern, &typed) ||
            !typed.length)
            return false;
    }
    return true;
}

/* False after a failure. */
static bool open_lists(struct counting *counting, const struct placed_segment *placed) {
    counting->lists[LIST_RECENT] = placed->recent;
    return placements_in_checkpoint(counting->corpus, placed,
                                    &counting->lists[LIST_IN_CHECKPOINT]) == 0;
}

/* Negative after a failure. */
static int64_t weight_of(const struct counting *counting, const struct placement *placement,
                         enum list list) {
    const struct corpus *corpus = counting->corpus;
    if (placement->document >= corpus->document_limit)
        return -1;
    bool is_outdated = list == LIST_IN_CHECKPOINT && corpus->superseded &&
                       bitmap_test(corpus->superseded, placement->document);
    return is_outdated ? 0 : counting->weight(corpus, placement->document);
}

/* Reads the document from `position` on, into its next extents if need be. */
static bool phrase_starts_at(struct counting *counting, struct phrase_finder *finder,
                             const struct placement *placement, uint32_t position) {
    cursor_open_placement(&counting->cursor, finder->segment, placement);
    counting->cursor.spot.position = position;
    vector_each (key, &counting->keys) {
        uint32_t rank = cursor_next_word(&counting->cursor, false);
        if (rank != CURSOR_END && folded_text(&finder->reader, rank, &finder->key) < 0)
            counting->cursor.status = -EIO;
        if (rank == CURSOR_END || !bytes_equal(buffer_bytes(&finder->key), *key))
            return false;
    }
    return true;
}

/* Only a suffix that ends before the phrase does has to be followed in the text. */
static bool count_suffixes(struct counting *counting, struct phrase_finder *finder,
                           struct range interval, bool ends_early) {
    for (size_t index = interval.from; index < interval.to; index++) {
        uint32_t position = array_entry(&finder->array, index);
        for (enum list list = 0; list < LISTS; list++) {
            struct placement_list holders = placements_at(counting->lists[list], position);
            for (size_t i = 0; i < holders.count; i++) {
                int64_t weight = weight_of(counting, &holders.items[i], list);
                if (weight > 0 && (!ends_early ||
                                   phrase_starts_at(counting, finder, &holders.items[i], position)))
                    counting->count += (uint64_t)weight;
                if (weight < 0 || counting->cursor.status < 0)
                    return false;
            }
        }
    }
    return true;
}

static bool count_in_suffix_array(struct counting *counting, const struct placed_segment *placed) {
    struct phrase_finder finder;
    range_vector ended = {0};
    bool done =
        phrases_open(&finder, counting->corpus, placed->segment,
                     placed->segment->indexes[INDEX_PHRASES].file) == 0 &&
        count_suffixes(counting, &finder,
                       phrases_narrow(&finder, counting->keys.items, counting->keys.count, &ended),
                       false);
    vector_each (interval, &ended)
        done = done && count_suffixes(counting, &finder, *interval, true);
    done = done && phrases_status(&finder) == 0;
    vector_free(&ended);
    phrases_close(&finder);
    return done;
}

static bool count_range(struct counting *counting, const struct placed_segment *placed,
                        const struct rank_set *set, struct range range, int64_t weight) {
    uint64_t count = 0;
    if (weight < 0 ||
        (weight && placed->segment->layout->count(placed->segment, set, range, &count) < 0))
        return false;
    counting->count += count * (uint64_t)weight;
    return true;
}

/* Neighbouring extents of the same weight are counted as one range. */
static bool count_in_layout(struct counting *counting, const struct placed_segment *placed,
                            const struct rank_set *set) {
    struct range run = {0};
    int64_t run_weight = 0;
    for (enum list list = 0; list < LISTS; list++) {
        struct placement_list placements = counting->lists[list];
        for (size_t i = 0; i < placements.count; i++) {
            const struct placement *placement = &placements.items[i];
            int64_t weight = weight_of(counting, placement, list);
            if (weight != run_weight || placement->start != run.to) {
                if (!count_range(counting, placed, set, run, run_weight))
                    return false;
                run.from = placement->start;
                run_weight = weight;
            }
            run.to = placement->end;
        }
    }
    return count_range(counting, placed, set, run, run_weight);
}

static bool count_by_layouts(struct counting *counting, const struct plan *plan) {
    vector_each (placed, &counting->corpus->segments)
        if (!open_lists(counting, placed) ||
            !count_in_layout(counting, placed, &plan->terms[0].all))
            return false;
    return true;
}

/* The array is ordered by keys, so it cannot count a word that matches several. */
static bool count_by_suffixes(struct counting *counting, const struct plan *plan) {
    for (size_t i = 0; i < plan->term_count; i++) {
        if (!plan->terms[i].key.length)
            return false;
        vector_push(&counting->keys, buffer_bytes(&plan->terms[i].key));
    }
    vector_each (placed, &counting->corpus->segments)
        if (!open_lists(counting, placed) || !count_in_suffix_array(counting, placed))
            return false;
    return true;
}

static bool count_in_document(struct counting *counting, struct match_finder *finder,
                              struct plan *plan, uint64_t document) {
    const struct corpus *corpus = counting->corpus;
    int64_t weight = counting->weight(corpus, document);
    struct extent_list extents;
    if (weight < 0 || corpus->extents_of(corpus, document, &extents) < 0)
        return false;
    for (uint32_t extent = 0; extent < extents.count; extent++) {
        if (find_matches(finder, &plan, 1, document, extent, NULL) < 0)
            return false;
        counting->count += finder->matches.count * (uint64_t)weight;
    }
    return true;
}

/* No index knows the matches with a broken word, but they are few. */
static bool count_broken_words(struct counting *counting, struct plan *plan) {
    if (!plan->broken)
        return true;
    uint64_t limit = counting->corpus->document_limit;
    AUTO_FREE uint64_t *found = bitmap_new(limit);
    AUTO_FREE uint64_t *damaged = bitmap_new(limit);
    struct document_sets sets = {.found = found, .damaged = damaged};
    bool done = find_documents(plan, sets, NULL) == 0 && bitmap_next(damaged, 0, limit) >= limit;
    struct match_finder finder;
    finder_open(&finder, counting->corpus);
    for (uint64_t document = 0; done && (document = bitmap_next(found, document, limit)) < limit;
         document++)
        done = count_in_document(counting, &finder, plan, document);
    finder_close(&finder);
    return done;
}

static bool layouts_can_count(const struct counting *counting, enum engine engine) {
    vector_each (placed, &counting->corpus->segments)
        if (!placed->segment->layout->count)
            return false;
    return counting->phrase->terms.count == 1 &&
           (engine == ENGINE_AUTO || engine == ENGINE_WAVELET);
}

static bool suffixes_can_count(const struct counting *counting, enum engine engine) {
    vector_each (placed, &counting->corpus->segments)
        if (!placed->segment->indexes[INDEX_PHRASES].file)
            return false;
    return engine == ENGINE_SUFFIX || (engine == ENGINE_AUTO && counting->phrase->terms.count > 1);
}

bool count_by_indexes(const struct corpus *corpus, const struct phrase *phrase, enum engine engine,
                      document_weight weight, uint64_t *count) {
    struct counting counting = {
        .corpus = corpus, .phrase = phrase, .weight = weight, .cursor.corpus = corpus};
    bool by_layouts = layouts_can_count(&counting, engine);
    struct plan *plan = NULL;
    bool done = (by_layouts || suffixes_can_count(&counting, engine)) && is_plain(phrase) &&
                plan_for_broken_words(corpus, phrase, engine, &plan) == 0 &&
                (by_layouts ? count_by_layouts : count_by_suffixes)(&counting, plan) &&
                count_broken_words(&counting, plan);
    plan_free(plan);
    vector_free(&counting.keys);
    cursor_close(&counting.cursor);
    *count = counting.count;
    return done;
}
