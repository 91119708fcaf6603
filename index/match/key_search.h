/* Goes through chosen pages of the vocabulary, and collects the words or joints that pass a test.
 */
#pragma once

#include "codec/base/parallel.h"
#include "index/match/rank_set.h"

/* Start from zero, with the first four set. */
struct key_search {
    bool is_for_joints;
    /* Gets the key of a word, with the walk that is on it; or that of a joint's whole word, with
     * NULL. It may set `*dead` to the length of a start of the key that no match has. */
    bool (*matches)(void *opaque, struct bytes key, struct page_walk *walk, size_t *dead);
    void *opaque;
    const struct cancel *cancel; /* may be NULL */
    u32_vector pages;            /* to go through, in any order */
};

static inline bool run_holds_words(const struct vocabulary_run *run) {
    return run->kind == TOKEN_WORD || run->kind == TOKEN_GLYPH;
}

static inline bool key_search_reads(const struct key_search *search,
                                    const struct vocabulary_run *run) {
    return search->is_for_joints ? run->kind == TOKEN_GAP : run_holds_words(run);
}

/* Adds the pages that could hold a word that starts so. */
void key_search_add_prefix(struct key_search *search, const struct vocabulary *vocabulary,
                           struct bytes prefix);

/* Adds to the set, and frees the list of pages. */
int key_search_run(struct key_search *search, struct vocabulary_reader *reader,
                   struct rank_set *set);
