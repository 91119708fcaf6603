/* Finds other places in a corpus where the words at some place occur again. Words are compared
 * case-folded, and gaps are ignored. */
#pragma once

#include "index/suffix/phrases.h"

/* The place before a word. */
struct word_place {
    uint64_t document;
    struct spot spot;
};

static inline int word_place_compare(struct word_place a, struct word_place b) {
    return a.document != b.document ? COMPARE(a.document, b.document)
                                    : spot_compare(a.spot, b.spot);
}

typedef VECTOR(struct word_place) place_vector;

/* One thread's state. After a failure, `status` stays and results are only harmless. */
struct twin_finder {
    const struct corpus *corpus;
    struct phrase_finder *finders; /* for each segment */
    struct cursor own, other;
    struct vocabulary_reader reader;
    struct buffer keys[2];
    place_vector places;
    int status;
};

/* `indexes` has each segment's phrase index. Close it even after a failure. */
int twins_open(struct twin_finder *twins, const struct corpus *corpus,
               struct sealed *const *indexes);
void twins_close(struct twin_finder *twins);

/* Puts a cursor at a place. */
void twins_seek(struct twin_finder *twins, struct cursor *cursor, struct word_place place);

/* How many words two places have in common, up to `limit`, going on or going back. */
uint64_t twins_common(struct twin_finder *twins, struct word_place a, struct word_place b,
                      bool backward, uint64_t limit);

/* The most words from a place on that also occur elsewhere, and one such `twin`. */
uint64_t twins_longest(struct twin_finder *twins, struct word_place place, struct word_place *twin);

/* Fills twins->places, in order, with places that include all where the next `words` words occur.
 */
void twins_candidates(struct twin_finder *twins, struct word_place place, uint64_t words);
