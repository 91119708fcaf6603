#include "index/repeats/word_index.h"

enum { MILESTONE_WORDS = 32 };

/* Leaves the word's start in cursor->token. */
static bool pass_word(struct cursor *cursor) {
    uint32_t rank;
    do
        rank = cursor_next(cursor);
    while (rank != CURSOR_END && cursor_kind(cursor, rank) == TOKEN_GAP);
    return rank != CURSOR_END;
}

void word_index_build(struct word_index *index, struct twin_finder *twins, uint64_t document) {
    if (index->document == document)
        return;
    struct cursor *cursor = &twins->own;
    index->document = document;
    index->words = index->milestones.count = 0;
    if (cursor_open(cursor, document) == 0 && cursor->extents.count) {
        cursor_enter(cursor, 0);
        cursor->spot.position = cursor->start;
        for (; pass_word(cursor); index->words++)
            if (index->words % MILESTONE_WORDS == 0)
                vector_push(&index->milestones, cursor->token);
    }
    twins->status = MIN(twins->status, cursor->status);
}

struct word_place word_index_place(const struct word_index *index, struct twin_finder *twins,
                                   uint64_t number) {
    twins_seek(
        twins, &twins->own,
        (struct word_place){index->document, index->milestones.items[number / MILESTONE_WORDS]});
    for (uint64_t i = 0; i <= number % MILESTONE_WORDS; i++)
        pass_word(&twins->own);
    return (struct word_place){index->document, twins->own.token};
}

uint64_t word_index_number(const struct word_index *index, struct twin_finder *twins,
                           struct spot spot) {
    size_t passed = PARTITION_POINT(index->milestones.count,
                                    spot_compare(index->milestones.items[at], spot) <= 0);
    if (!passed)
        return 0;
    uint64_t number = (passed - 1) * MILESTONE_WORDS;
    twins_seek(twins, &twins->own,
               (struct word_place){index->document, index->milestones.items[passed - 1]});
    while (pass_word(&twins->own) && spot_compare(twins->own.token, spot) < 0)
        number++;
    return number;
}
