/* The matches of one phrase at a time, for work that must tell the phrases apart. */
#pragma once

#include "fs/match/markup_matches.h"

struct hit {
    struct markup_match match; /* outside markup, it has only its tokens */
    uint32_t phrase;
    uint32_t extent; /* that it belongs to */
    uint64_t line;   /* where it starts, if that was asked for */
    /* Near hits are numbered by their words, from some point before the first. */
    uint64_t first_word, end_word;
    bool counts;
};

typedef VECTOR(struct hit) hit_vector;

enum hit_lines {
    HITS_WITHOUT_LINES,
    HITS_WITH_LINES,
    HITS_WITHIN_LINES, /* and those that end on another line are dropped */
};

/* One thread's. */
struct hit_finder {
    const struct evaluation *evaluation;
    struct markup_finder *markup; /* with the finder and the locator, for any text */
    enum hit_lines lines;
};

static inline struct verifier *hit_verifier(const struct hit_finder *finder) {
    return &finder->markup->finder->verifier;
}

/* Appends the phrase's hits in an extent. `only` is as in struct match_finder, and may be NULL.
 * Leaves the cursor in the extent's text. */
int find_hits(const struct hit_finder *finder, uint32_t phrase, const struct file_extent *extent,
              const range_vector *only, hit_vector *hits);

/* Of the hits of a phrase that start at one place of markup, in its two texts, keeps one. */
void drop_twin_hits(hit_vector *hits);
