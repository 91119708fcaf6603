/* The matches in an extent of markup: those in the text as it is written, and those in its visible
 * text, each with its place in the markup. Two that start at one place are one. */
#pragma once

#include "fs/encode/passage_maps.h"
#include "fs/match/locate.h"
#include "index/search/matches.h"

struct markup_match {
    struct file_match place;
    struct match tokens;
    bool is_visible; /* the tokens are those of the visible text */
};

/* One thread's. Start from zero, with the first three set. */
struct markup_finder {
    struct match_finder *finder;
    struct mark_locator *locator; /* on the markup, with the finder's verifier */
    const struct cancel *cancel;
    VECTOR(struct markup_match) matches;
    struct file_text visible;
    const struct passage_map *map; /* whose edits these are */
    placed_edits edits;
    struct buffer stored_edits;
};

void markup_finder_close(struct markup_finder *markup);

/* Replaces markup->matches, in order. The extent's layer must have a visible text. */
int markup_find(struct markup_finder *markup, struct plan *const *plans, size_t plan_count,
                const struct file_extent *extent);
