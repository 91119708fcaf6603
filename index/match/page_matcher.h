/* Runs a word's automaton over pages of the vocabulary as if they were a trie: a shared prefix is
 * read once, and one that cannot match is passed over with all that extends it. */
#pragma once

#include "codec/vocabulary/page.h"
#include "index/match/dfa.h"

struct word_hit {
    uint32_t rank;
    uint32_t cost;
};

typedef VECTOR(struct word_hit) word_hits;

/* One thread's state. */
struct page_matcher {
    struct dfa *on_keys;
    struct dfa *on_text;          /* NULL if case is ignored */
    bool may_end[256];            /* the last bytes that a matching key can have */
    uint32_t states[KEY_MAX + 1]; /* after so many bytes of the current key */
    word_hits hits;
};

/* `on_keys` is spelled folded; or lowered, with `on_text` spelled exact. It borrows both. */
struct page_matcher *page_matcher_new(const struct nfa *on_keys, const struct nfa *on_text);
void page_matcher_free(struct page_matcher *matcher);

/* Appends to matcher->hits. */
void page_matcher_run(struct page_matcher *matcher, const struct page *page, uint32_t first_rank);
