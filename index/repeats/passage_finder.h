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

/* One thread's state. After a failure, `status` keeps it; calls are still safe, but their results
 * mean nothing. */
struct passage_finder {
    const struct corpus *corpus;
    struct phrase_finder *phrase_finders; /* for each segment */
    struct cursor own, other;
    struct vocabulary_reader reader;
    struct buffer keys[2];
    place_vector places;
    int status;
};

/* `indexes` has each segment's phrase index; they and the corpus must outlive the finder. Close it
 * even after a failure. */
int passage_finder_open(struct passage_finder *finder, const struct corpus *corpus,
                        struct sealed *const *indexes);
void passage_finder_close(struct passage_finder *finder);

/* Puts a cursor at a place. */
void passage_finder_seek(struct passage_finder *finder, struct cursor *cursor,
                         struct word_place place);

/* How many words two places have in common, up to `limit`, going on or going back. */
uint64_t passage_common_words(struct passage_finder *finder, struct word_place a,
                              struct word_place b, bool backward, uint64_t limit);

/* The most words from a place on that also occur in another place, which goes in `elsewhere`. */
uint64_t passage_longest_repeat(struct passage_finder *finder, struct word_place place,
                                struct word_place *elsewhere);

/* Fills finder->places, in order, with every place where the next `words` words occur, and maybe
 * others. The caller compares them. */
void passage_candidates(struct passage_finder *finder, struct word_place place, uint64_t words);
