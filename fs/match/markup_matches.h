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

static inline bool extent_is_markup(const struct file_extent *extent) {
    return visible_text_of(extent->owner, extent->layer);
}

/* Replaces markup->matches with those of both texts, and leaves the cursor in the markup. A visible
 * match does not know its lines yet. */
int markup_gather(struct markup_finder *markup, struct plan *const *plans, size_t plan_count,
                  const struct file_extent *extent);

/* Fills in the lines on which a gathered match starts and ends. */
int markup_find_lines(struct markup_finder *markup, const struct file_extent *extent,
                      struct file_match *place);

/* Puts markup->matches in order, one for each place, with the line on which it starts. */
int markup_merge(struct markup_finder *markup, const struct file_extent *extent);
