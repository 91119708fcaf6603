#include "index/repeats/twins.h"

#include "index/segment/alphabet.h"

/* The longest match is next to the place in the array, unless its extent ends early. Such a one
 * sorts a little further off, so a few neighbours are followed across their extents' ends. */
enum { NEIGHBOURS = 12, WORTH_FOLLOWING = 3, KEY_WORDS = 24 };

int twins_open(struct twin_finder *twins, const struct corpus *corpus,
               struct sealed *const *indexes) {
    *twins =
        (struct twin_finder){.corpus = corpus,
                             .finders = xcalloc(corpus->segments.count, sizeof *twins->finders),
                             .own = {.corpus = corpus},
                             .other = {.corpus = corpus},
                             .reader = reader_open(corpus->vocabulary)};
    for (size_t i = 0; twins->status == 0 && i < corpus->segments.count; i++)
        twins->status =
            phrases_open(&twins->finders[i], corpus, corpus->segments.items[i].segment, indexes[i]);
    return twins->status;
}

void twins_close(struct twin_finder *twins) {
    for (size_t i = 0; twins->finders && i < twins->corpus->segments.count; i++)
        phrases_close(&twins->finders[i]);
    free(twins->finders);
    cursor_close(&twins->own);
    cursor_close(&twins->other);
    reader_close(&twins->reader);
    buffer_free(&twins->keys[0]);
    buffer_free(&twins->keys[1]);
    vector_free(&twins->places);
}

static void note(struct twin_finder *twins, int status) {
    twins->status = twins->status < 0 ? twins->status : MIN(status, 0);
}

void twins_seek(struct twin_finder *twins, struct cursor *cursor, struct word_place place) {
    note(twins, cursor->status);
    if (cursor_open(cursor, place.document) == 0)
        cursor_seek(cursor, place.spot);
    note(twins, cursor->status);
}

/* Steps both cursors over their common words, and gives the order of the first that differ. */
static uint64_t walk_together(struct twin_finder *twins, struct cursor *a, struct cursor *b,
                              bool backward, uint64_t limit, int *order) {
    uint64_t words = 0;
    for (*order = 0; words < limit; words++) {
        uint32_t ranks[] = {cursor_next_word(a, backward), cursor_next_word(b, backward)};
        if (ranks[0] == CURSOR_END || ranks[1] == CURSOR_END) {
            *order = (ranks[0] != CURSOR_END) - (ranks[1] != CURSOR_END);
            break;
        }
        if (ranks[0] == ranks[1])
            continue;
        reader_refresh(&twins->reader);
        note(twins, folded_text(&twins->reader, ranks[0], &twins->keys[0]));
        note(twins, folded_text(&twins->reader, ranks[1], &twins->keys[1]));
        if ((*order =
                 bytes_compare(buffer_bytes(&twins->keys[0]), buffer_bytes(&twins->keys[1]))) != 0)
            break;
    }
    note(twins, MIN(a->status, b->status));
    return words;
}

uint64_t twins_common(struct twin_finder *twins, struct word_place a, struct word_place b,
                      bool backward, uint64_t limit) {
    twins_seek(twins, &twins->own, a);
    twins_seek(twins, &twins->other, b);
    return walk_together(twins, &twins->own, &twins->other, backward, limit, &(int){0});
}

static void add_places_in(struct twin_finder *twins, struct placement_list placements,
                          const uint64_t *void_for, uint32_t position, size_t limit) {
    size_t i = PARTITION_POINT(placements.count, placements.items[at].end <= position);
    for (; i < placements.count && placements.items[i].start <= position &&
           twins->places.count < limit;
         i++) {
        const struct placement *placement = &placements.items[i];
        if (placement->document < twins->corpus->document_limit &&
            !(void_for && bitmap_test(void_for, placement->document)))
            vector_push(&twins->places,
                        (struct word_place){placement->document, {placement->extent, position}});
    }
}

/* Dead text is in no place, and that of identical files is in several. */
static void add_places(struct twin_finder *twins, const struct placed_segment *placed,
                       uint32_t position, size_t limit) {
    add_places_in(twins, placed->settled, twins->corpus->superseded, position, limit);
    add_places_in(twins, placed->recent, NULL, position, limit);
}

/* Where the words from a place would go in a suffix array, if they ended after `limit`. */
static size_t insertion_point(struct twin_finder *twins, struct phrase_finder *finder,
                              struct word_place place, uint64_t limit) {
    size_t low = 0;
    for (size_t high = finder->array.header.entries; low < high && twins->status == 0;) {
        size_t middle = low + (high - low) / 2;
        middle -= middle - middle % INTERVAL >= low ? middle % INTERVAL : 0;
        uint32_t position = phrases_seek(finder, middle);
        twins_seek(twins, &twins->own, place);
        int order = 1;
        bool is_own = twins->own.segment == finder->segment && position == place.spot.position;
        if ((!is_own || limit != UINT64_MAX) &&
            walk_together(twins, &twins->own, &finder->cursor, false, limit, &order) == limit)
            order = cursor_next_word(&finder->cursor, false) == CURSOR_END ? 0 : -1;
        note(twins, phrases_status(finder));
        if (order >= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct best_twin {
    uint64_t words;
    struct word_place place;
};

/* Goes on past those that share `worth` words. Returns the most that any shared. */
static uint64_t try_neighbours(struct twin_finder *twins, size_t placed, struct word_place place,
                               size_t index, bool downward, uint64_t worth,
                               struct best_twin *best) {
    uint64_t most = 0;
    struct phrase_finder *finder = &twins->finders[placed];
    for (size_t tried = 0; tried < NEIGHBOURS && twins->status == 0 &&
                           index != (downward ? 0 : finder->array.header.entries);) {
        twins->places.count = 0;
        add_places(twins, &twins->corpus->segments.items[placed],
                   array_entry(&finder->array, downward ? --index : index++), NEIGHBOURS);
        note(twins, phrases_status(finder));
        vector_each (other, &twins->places) {
            if (word_place_compare(*other, place) == 0)
                continue;
            uint64_t words = twins_common(twins, place, *other, false, UINT64_MAX);
            if (words > best->words)
                *best = (struct best_twin){words, *other};
            most = MAX(most, words);
            tried += words >= worth ? 1 : NEIGHBOURS;
        }
    }
    return most;
}

uint64_t twins_longest(struct twin_finder *twins, struct word_place place,
                       struct word_place *twin) {
    struct best_twin best = {0};
    for (size_t placed = 0; placed < twins->corpus->segments.count; placed++) {
        struct phrase_finder *finder = &twins->finders[placed];
        size_t index = insertion_point(twins, finder, place, UINT64_MAX);
        try_neighbours(twins, placed, place, index, false, UINT64_MAX, &best);
        /* Only a suffix that is below the place can be one that ended early. */
        uint64_t shared = try_neighbours(twins, placed, place, index, true, WORTH_FOLLOWING, &best);
        /* One that ended after a word or two may be any distance below. */
        for (uint64_t words = 1; words <= shared && words < WORTH_FOLLOWING; words++)
            try_neighbours(twins, placed, place, insertion_point(twins, finder, place, words), true,
                           words, &best);
    }
    *twin = best.place;
    return best.words;
}

static int compare_places(const void *a, const void *b) {
    return word_place_compare(*(const struct word_place *)a, *(const struct word_place *)b);
}

void twins_candidates(struct twin_finder *twins, struct word_place place, uint64_t words) {
    struct buffer texts[KEY_WORDS] = {0};
    struct bytes keys[KEY_WORDS];
    size_t count = 0;
    twins_seek(twins, &twins->own, place);
    for (uint32_t rank; count < MIN(words, KEY_WORDS) &&
                        (rank = cursor_next_word(&twins->own, false)) != CURSOR_END;
         count++) {
        note(twins, folded_text(&twins->reader, rank, &texts[count]));
        keys[count] = buffer_bytes(&texts[count]);
    }
    twins->places.count = 0;
    u32_vector positions = {0};
    for (size_t placed = 0; twins->status == 0 && placed < twins->corpus->segments.count;
         placed++) {
        note(twins, phrases_find(&twins->finders[placed], keys, count, SIZE_MAX, &positions));
        vector_each (position, &positions)
            add_places(twins, &twins->corpus->segments.items[placed], *position, SIZE_MAX);
    }
    vector_sort(&twins->places, compare_places);
    vector_free(&positions);
    for (size_t i = 0; i < KEY_WORDS; i++)
        buffer_free(&texts[i]);
}
