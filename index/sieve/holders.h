/* Finds the tokens of the vocabulary in which a fragment can start. It may find too many, but never
 * too few. */
#pragma once

#include "codec/base/parallel.h"
#include "index/match/rank_set.h"
#include "index/sieve/fragments.h"

enum { FRAGMENTS_MAX = 64 };

/* A page to unpack, with a bit for each fragment that it may hold. */
struct holder_page {
    uint32_t page;
    uint64_t fragments;
};

typedef VECTOR(struct holder_page) holder_pages;

/* This is quick, and tells what the search will cost. */
void list_holder_pages(const struct vocabulary *vocabulary, const fragment_vector *fragments,
                       holder_pages *pages);

/* Starts and finishes a set of the tokens that may hold any of the fragments. Free it even after a
 * failure. */
int find_holders(struct vocabulary *vocabulary, const fragment_vector *fragments,
                 const holder_pages *pages, const struct cancel *cancel, struct rank_set *holders);
