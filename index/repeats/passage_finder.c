#include "index/repeats/passage_finder.h"

#include "index/segment/alphabet.h"

/* The suffix that shares most words with a place is its neighbour in the suffix array. But a suffix
 * ends with its extent, while its file may go on matching. Such a suffix sorts lower than its whole
 * text would, so several neighbours are compared, each in its file and across extents. */
enum {
    NEIGHBOURS = 12, /* a walk through the array stops once it has compared this many */
    FEW_WORDS = 3,   /* suffixes that end before this many words are looked up separately */
    KEY_WORDS = 24,  /* of a passage, that are looked up to find its candidates */
};

int passage_finder_open(struct passage_finder *finder, const struct corpus *corpus,
                        struct sealed *const *indexes) {
    *finder = (struct passage_finder){
        .corpus = corpus,
        .phrase_finders = xcalloc(corpus->segments.count, sizeof *finder->phrase_finders),
        .own = {.corpus = corpus},
        .other = {.corpus = corpus},
        .reader = reader_open(corpus->vocabulary)};
    for (size_t i = 0; finder->status == 0 && i < corpus->segments.count; i++)
        finder->status = phrases_open(&finder->phrase_finders[i], corpus,
                                      corpus->segments.items[i].segment, indexes[i]);
    return finder->status;
}

void passage_finder_close(struct passage_finder *finder) {
    for (size_t i = 0; finder->phrase_finders && i < finder->corpus->segments.count; i++)
        phrases_close(&finder->phrase_finders[i]);
    free(finder->phrase_finders);
    cursor_close(&finder->own);
    cursor_close(&finder->other);
    reader_close(&finder->reader);
    buffer_free(&finder->keys[0]);
    buffer_free(&finder->keys[1]);
    vector_free(&finder->places);
}

/* Keeps the first failure. */
static void note(struct passage_finder *finder, int status) {
    if (status < 0 && finder->status == 0)
        finder->status = status;
}

void passage_finder_seek(struct passage_finder *finder, struct cursor *cursor,
                         struct word_place place) {
    note(finder, cursor->status);
    if (cursor_open(cursor, place.document) == 0)
        cursor_seek(cursor, place.spot);
    note(finder, cursor->status);
}

/* Steps both cursors over their common words, and gives the order of the first that differ. */
static uint64_t walk_together(struct passage_finder *finder, struct cursor *a, struct cursor *b,
                              bool backward, uint64_t limit, int *order) {
    uint64_t words = 0;
    for (*order = 0; words < limit; words++) {
        uint32_t ranks[] = {cursor_next_word(a, backward), cursor_next_word(b, backward)};
        if (ranks[0] == CURSOR_END || ranks[1] == CURSOR_END) {
            /* The text that ends comes first. */
            if (ranks[0] != ranks[1])
                *order = ranks[0] == CURSOR_END ? -1 : 1;
            break;
        }
        if (ranks[0] == ranks[1])
            continue;
        reader_refresh(&finder->reader);
        note(finder, folded_text(&finder->reader, ranks[0], &finder->keys[0]));
        note(finder, folded_text(&finder->reader, ranks[1], &finder->keys[1]));
        if ((*order = bytes_compare(buffer_bytes(&finder->keys[0]),
                                    buffer_bytes(&finder->keys[1]))) != 0)
            break;
    }
    note(finder, MIN(a->status, b->status));
    return words;
}

uint64_t passage_common_words(struct passage_finder *finder, struct word_place a,
                              struct word_place b, bool backward, uint64_t limit) {
    passage_finder_seek(finder, &finder->own, a);
    passage_finder_seek(finder, &finder->other, b);
    return walk_together(finder, &finder->own, &finder->other, backward, limit, &(int){0});
}

static void add_places_in(struct passage_finder *finder, struct placement_list placements,
                          const uint64_t *superseded, uint32_t position, size_t limit) {
    size_t i = PARTITION_POINT(placements.count, placements.items[at].end <= position);
    for (; i < placements.count && placements.items[i].start <= position &&
           finder->places.count < limit;
         i++) {
        const struct placement *placement = &placements.items[i];
        if (placement->layer == LAYER_OWN && placement->document < finder->corpus->document_limit &&
            !(superseded && bitmap_test(superseded, placement->document)))
            vector_push(&finder->places,
                        (struct word_place){placement->document, {placement->extent, position}});
    }
}

/* Adds the places in files that have a segment's position: none for dead text, and several for text
 * that identical files share. */
static void add_places(struct passage_finder *finder, const struct placed_segment *placed,
                       uint32_t position, size_t limit) {
    const struct corpus *corpus = finder->corpus;
    struct placement_list in_checkpoint;
    note(finder, corpus->placements_of(corpus, placed->segment->id,
                                       (struct range){position, position + 1}, &in_checkpoint));
    add_places_in(finder, in_checkpoint, corpus->superseded, position, limit);
    add_places_in(finder, placed->recent, NULL, position, limit);
}

/* Where the words from a place would go in a suffix array, if they ended after `limit`. */
static size_t insertion_point(struct passage_finder *finder, struct phrase_finder *phrases,
                              struct word_place place, uint64_t limit) {
    size_t low = 0;
    for (size_t high = phrases->array.header.entries; low < high && finder->status == 0;) {
        size_t middle = low + (high - low) / 2;
        size_t sampled = middle - middle % SAMPLE_INTERVAL; /* costs less to read */
        if (sampled >= low)
            middle = sampled;
        uint32_t position = phrases_seek(phrases, middle);
        passage_finder_seek(finder, &finder->own, place);
        int order = 1;
        /* Comparing the place with its own suffix would walk to the end of the extent for
         * nothing. */
        bool is_own = finder->own.segment == phrases->segment && position == place.spot.position;
        if ((!is_own || limit != UINT64_MAX) &&
            walk_together(finder, &finder->own, &phrases->cursor, false, limit, &order) == limit)
            order = cursor_next_word(&phrases->cursor, false) == CURSOR_END ? 0 : -1;
        note(finder, phrases_status(phrases));
        if (order >= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct best_repeat {
    uint64_t words;
    struct word_place place;
};

/* Walks up or down a segment's array from `index`, and improves `best`. Stops after a neighbour
 * that shares less than `fewest_words`, so UINT64_MAX tries only the nearest. Returns the most
 * words that any shared. */
static uint64_t try_neighbours(struct passage_finder *finder, size_t segment,
                               struct word_place place, size_t index, bool downward,
                               uint64_t fewest_words, struct best_repeat *best) {
    uint64_t most = 0;
    struct phrase_finder *phrases = &finder->phrase_finders[segment];
    for (size_t tried = 0; tried < NEIGHBOURS && finder->status == 0 &&
                           index != (downward ? 0 : phrases->array.header.entries);) {
        finder->places.count = 0;
        add_places(finder, &finder->corpus->segments.items[segment],
                   array_entry(&phrases->array, downward ? --index : index++), NEIGHBOURS);
        note(finder, phrases_status(phrases));
        vector_each (other, &finder->places) {
            if (word_place_compare(*other, place) == 0)
                continue;
            uint64_t words = passage_common_words(finder, place, *other, false, UINT64_MAX);
            if (words > best->words)
                *best = (struct best_repeat){words, *other};
            most = MAX(most, words);
            tried += words >= fewest_words ? 1 : NEIGHBOURS;
        }
    }
    return most;
}

uint64_t passage_longest_repeat(struct passage_finder *finder, struct word_place place,
                                struct word_place *elsewhere) {
    struct best_repeat best = {0};
    for (size_t segment = 0; segment < finder->corpus->segments.count; segment++) {
        struct phrase_finder *phrases = &finder->phrase_finders[segment];
        size_t index = insertion_point(finder, phrases, place, UINT64_MAX);
        try_neighbours(finder, segment, place, index, false, UINT64_MAX, &best);
        /* A suffix that ended early sorts lower, so only the walk downward tries several. */
        uint64_t shared = try_neighbours(finder, segment, place, index, true, FEW_WORDS, &best);
        /* One that ended after a word or two may be any distance below, so it is looked up. */
        for (uint64_t words = 1; words <= shared && words < FEW_WORDS; words++)
            try_neighbours(finder, segment, place, insertion_point(finder, phrases, place, words),
                           true, words, &best);
    }
    *elsewhere = best.place;
    return best.words;
}

static int compare_places(const void *a, const void *b) {
    return word_place_compare(*(const struct word_place *)a, *(const struct word_place *)b);
}

void passage_candidates(struct passage_finder *finder, struct word_place place, uint64_t words) {
    struct buffer texts[KEY_WORDS] = {0};
    struct bytes keys[KEY_WORDS];
    size_t count = 0;
    passage_finder_seek(finder, &finder->own, place);
    for (uint32_t rank; count < MIN(words, KEY_WORDS) &&
                        (rank = cursor_next_word(&finder->own, false)) != CURSOR_END;
         count++) {
        note(finder, folded_text(&finder->reader, rank, &texts[count]));
        keys[count] = buffer_bytes(&texts[count]);
    }
    finder->places.count = 0;
    u32_vector positions = {0};
    for (size_t segment = 0; finder->status == 0 && segment < finder->corpus->segments.count;
         segment++) {
        note(finder,
             phrases_find(&finder->phrase_finders[segment], keys, count, SIZE_MAX, &positions));
        vector_each (position, &positions)
            add_places(finder, &finder->corpus->segments.items[segment], *position, SIZE_MAX);
    }
    vector_sort(&finder->places, compare_places);
    vector_free(&positions);
    for (size_t i = 0; i < KEY_WORDS; i++)
        buffer_free(&texts[i]);
}
