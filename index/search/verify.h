/* Decides whether a whole phrase stands around a candidate. Every engine's hits end here. */
#pragma once

#include "index/corpus/cursor.h"
#include "index/search/gap.h"
#include "index/search/plan.h"

/* A place that may lie inside a gap token: so many characters after a spot. */
struct mark {
    struct spot spot;
    uint32_t characters;
};

struct match {
    struct mark start, end;             /* typed punctuation included */
    struct spot words_start, words_end; /* around its words; without any, around its tokens */
    unsigned errors;                    /* counted only if the phrase shares an allowance */
};

typedef VECTOR(struct match) match_vector;

/* One thread's working state. It borrows the corpus until it is closed. */
struct verifier {
    struct cursor cursor;
    struct vocabulary_reader reader;
    struct gap_matcher gap;
    size_t unpolled; /* work done since the last check for cancelling */
    /* The rest of a gap, in which no match of that plan can start. Remembering it keeps a long gap
     * from being walked again from each of its tokens. */
    struct {
        const struct plan *plan;
        uint64_t document;
        struct spot from, to;
    } ruled_out;
};

void verifier_open(struct verifier *verifier, const struct corpus *corpus);
void verifier_close(struct verifier *verifier);

/* Counts `work` tokens compared, and now and then checks whether the search is cancelled. */
int verifier_poll(struct verifier *verifier, const struct cancel *cancel, size_t work);

/* Appends the matches in which the token at `spot` of the cursor's document is term number
 * `term`, or for a phrase without words, holds the start. Failures show in the cursor's status. */
void verify_at(struct verifier *verifier, const struct plan *plan, size_t term, struct spot spot,
               match_vector *matches);
