/* The longest passages that occur more than once. A passage is listed if, in at least one of its
 * places, it is no part of a longer passage that is repeated too. */
#pragma once

#include "codec/base/parallel.h"
#include "index/repeats/passage_finder.h"

struct occurrence {
    struct word_place start;
    struct spot end; /* after its last word */
};

struct passage {
    uint64_t words;
    uint64_t fingerprint;
    struct word_place first;
    VECTOR(struct occurrence) occurrences; /* in order */
};

typedef VECTOR(struct passage) passage_vector;

struct repeats_request {
    const u64_vector *documents; /* all that have text */
    uint64_t fewest_words;
    size_t limit;
    struct progress progress;
};

/* Gives the longest first. A segment without a sound phrase index gets one in memory. */
int find_repeats(const struct corpus *corpus, const struct repeats_request *request,
                 passage_vector *passages);
void passages_free(passage_vector *passages);
