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

struct gap_character {
    int32_t c;
    struct mark beyond; /* on its side away from the word */
};

typedef VECTOR(struct gap_character) gap_characters;

/* One way to take the first terms of a phrase from a text with broken words. */
struct reading {
    struct spot end;
    uint32_t word; /* the last term's first token */
    unsigned errors;
    bool has_chain;
};

typedef VECTOR(struct reading) reading_vector;

#define NO_SPOT ((struct spot){UINT32_MAX, UINT32_MAX})

/* One thread's working state. It borrows the corpus until it is closed. */
struct verifier {
    struct cursor cursor;
    struct vocabulary_reader reader;
    struct gap_matcher gap;
    gap_characters loose_gap;
    reading_vector readings[2]; /* up to one term, and up to the next */
    struct buffer scratch, gap_text;
    struct spot fence; /* a stop word that ends a gap after all, or NO_SPOT */
    size_t unpolled;   /* work done since the last check for cancelling */
    /* The rest of a gap, in which no match of that plan can start. Remembering it keeps a long gap
     * from being walked again from each of its tokens. */
    struct {
        const struct plan *plan;
        uint64_t document;
        struct spot from, to;
    } ruled_out;
    /* The last start that a second plan has tried, with those before it. Each of many hits that lie
     * close together would otherwise try them again. Clear it to find the same matches anew. */
    struct {
        const struct plan *plan;
        uint64_t document;
        struct spot spot;
    } tried;
};

void verifier_open(struct verifier *verifier, const struct corpus *corpus);
void verifier_close(struct verifier *verifier);

/* Counts `work` tokens compared, and now and then checks whether the search is cancelled. */
int verifier_poll(struct verifier *verifier, const struct cancel *cancel, size_t work);

/* Appends the matches in which the token at `spot` of the cursor's document is term number
 * `term`, or for a phrase without words, holds the start. Failures show in the cursor's status. */
void verify_at(struct verifier *verifier, const struct plan *plan, size_t term, struct spot spot,
               match_vector *matches);

/* The steps that verifying is made of. */

/* Valid until the reader is refreshed. `rank` is any result of a step but CURSOR_END. */
struct bytes verifier_text(struct verifier *verifier, uint32_t rank);

/* The same as typed punctuation sees it, valid only until the next call. */
struct bytes verifier_gap_text(struct verifier *verifier, uint32_t rank);

/* As plan_passes_over, for the token just stepped over. */
static inline bool verifier_passes_over(const struct verifier *verifier, const struct plan *plan,
                                        uint32_t rank) {
    return plan_passes_over(plan, rank) &&
           (!plan->stop_words.count || spot_compare(verifier->cursor.token, verifier->fence) != 0);
}

/* Steps over a gap and the word after it. Returns the word, or CURSOR_END if the gap is wrong. */
uint32_t verifier_cross_gap(struct verifier *verifier, const struct plan *plan,
                            const struct planned_gap *gap, bool backward, uint32_t word_before);

/* From just outside the phrase's words, finds and marks the end of its punctuation on that side. */
bool verifier_reach_edge(struct verifier *verifier, const struct plan *plan, bool backward,
                         struct mark *edge);
