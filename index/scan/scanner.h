/* Finds codes in blocks without decoding the text. A scanner is read-only once built, so threads
 * may share it.
 *
 * A scanner reports every token that is in its set and could be part of a match, and never one
 * outside the set. It knows nothing of documents; the caller verifies the phrase around each hit.
 */
#pragma once

#include "index/match/rank_set.h"

struct hits {
    size_t count;
    uint32_t starts[BLOCK_BYTES + 1]; /* offsets, in order */
};

struct scanner {
    const char *name;
    /* Scans blocks[from, to) up to the end of the first block with hits, and returns where it
     * stopped. `blocks` starts a block; `from` starts a code, or padding. Reads whole blocks. */
    uint32_t (*scan)(const struct scanner *scanner, const uint8_t *blocks, uint32_t from,
                     uint32_t to, struct hits *hits);
    const struct rank_set *set;
};

/* Each of these borrows its sets, and is freed with free(). */

/* Boyer-Moore-Horspool, for one code or many. */
struct scanner *bmh_new(const struct rank_set *set);

/* Filters on the last three bytes of each code, 32 positions at a time. */
struct scanner *vector_new(const struct rank_set *set);

/* A byte for each rank has a bit for each term, and one to mark what is passed over. */
enum { SHIFT_OR_TERMS = 7 };

/* Decodes every rank and follows `count` consecutive words of a phrase, at most SHIFT_OR_TERMS.
 * Its hits are for the last of them. A NULL set stands for any word. Gaps are passed over, unless
 * the only set is one of gaps; so are the `ignored` words, if given. */
struct scanner *shift_or_new(const struct vocabulary *vocabulary,
                             const struct rank_set *const *sets, size_t count,
                             const struct rank_set *ignored);

/* Records the code that ends at offset `last`, if it is in the set. */
static inline void scanner_offer(const struct scanner *scanner, const uint8_t *blocks,
                                 uint32_t last, struct hits *hits) {
    uint32_t block = last - last % BLOCK_BYTES;
    uint32_t start = block + (uint32_t)etdc_code_start(blocks + block, last - block);
    uint32_t rank = etdc_decode(blocks + start, last + 1 - start);
    hits->starts[hits->count] = start;
    hits->count += rank < scanner->set->limit && rank_set_has(scanner->set, rank);
}
