#include <assert.h>

#include "index/scan/scanner.h"

enum { PASSED_OVER = 1 << SHIFT_OR_TERMS };

struct shift_or {
    struct scanner scanner;
    uint32_t limit;
    unsigned last_term;
    unsigned any_word; /* a bit for each term that takes every word */
    /* For each rank, a bit for each term that takes it, or PASSED_OVER. One more at `limit`. */
    uint8_t takers[];
};

static uint32_t scan(const struct scanner *scanner, const uint8_t *blocks, uint32_t from,
                     uint32_t to, struct hits *hits) {
    const struct shift_or *automaton = (const struct shift_or *)scanner;
    /* A clear bit means that the words up to that term have matched. What came before `from` is
     * unknown, so all start clear. */
    unsigned state = 0;
    size_t found = 0;
    while (from < to && !found) {
        uint32_t block = from - from % BLOCK_BYTES;
        uint32_t end = MIN(to, block + BLOCK_BYTES);
        struct decoded_block codes;
        size_t count = etdc_decode_block(blocks + block, from - block, end - block, &codes);
        for (size_t i = 0; i < count; i++) {
            unsigned takers = automaton->takers[MIN(codes.ranks[i], automaton->limit)];
            /* All ones for a word, and zero for a token that is passed over, which so leaves the
             * state alone without a branch. */
            unsigned word_mask = (takers >> SHIFT_OR_TERMS) - 1;
            unsigned next = state << 1 | ~(takers | automaton->any_word);
            state ^= (state ^ next) & word_mask;
            hits->starts[found] = (uint32_t)i;
            found += (~next & word_mask) >> automaton->last_term & 1;
        }
        /* So far the hits are numbers of codes in the block; make them offsets. */
        for (size_t i = 0; i < found; i++)
            hits->starts[i] = hits->starts[i] ? block + codes.lasts[hits->starts[i] - 1] + 1 : from;
        from = end;
    }
    hits->count = found;
    return from;
}

struct scanner *shift_or_new(const struct vocabulary *vocabulary,
                             const struct rank_set *const *sets, size_t count,
                             const struct rank_set *ignored) {
    assert(count >= 1 && count <= SHIFT_OR_TERMS);
    uint32_t limit = vocabulary->size;
    struct shift_or *automaton = xcalloc(1, sizeof *automaton + limit + 1);
    automaton->scanner = (struct scanner){.name = "shiftor", .scan = scan, .set = sets[count - 1]};
    automaton->limit = limit;
    automaton->last_term = (unsigned)count - 1;
    uint8_t *takers = automaton->takers;
    vector_each (page, &vocabulary->pages)
        if (page->kind == TOKEN_GAP)
            memset(takers + page->first_rank, PASSED_OVER, page->end_rank - page->first_rank);
    for (size_t term = 0; term < count; term++) {
        if (!sets[term])
            automaton->any_word |= 1U << term;
        for (uint32_t rank = 0; sets[term] && (rank = rank_set_next(sets[term], rank)) < limit;
             rank++)
            takers[rank] = (uint8_t)((takers[rank] & ~PASSED_OVER) | 1 << term);
    }
    for (uint32_t rank = 0; ignored && (rank = rank_set_next(ignored, rank)) < limit; rank++)
        takers[rank] = PASSED_OVER;
    return &automaton->scanner;
}
