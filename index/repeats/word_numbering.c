#include "index/repeats/word_numbering.h"

#include <assert.h>

enum { STRIDE = 32 };

/* Leaves the word's start in cursor->token. */
static bool pass_word(struct cursor *cursor) {
    uint32_t rank;
    do
        rank = cursor_next(cursor);
    while (rank != CURSOR_END && cursor_kind(cursor, rank) == TOKEN_GAP);
    return rank != CURSOR_END;
}

void word_numbering_build(struct word_numbering *numbering, struct passage_finder *finder,
                          uint64_t document) {
    if (numbering->document == document)
        return;
    struct cursor *cursor = &finder->own;
    numbering->document = document;
    numbering->words = numbering->starts.count = 0;
    if (cursor_open(cursor, document) == 0 && cursor->extents.count) {
        cursor_enter(cursor, 0);
        cursor->spot.position = cursor->start;
        for (; pass_word(cursor); numbering->words++)
            if (numbering->words % STRIDE == 0)
                vector_push(&numbering->starts, cursor->token);
    }
    finder->status = MIN(finder->status, cursor->status);
}

struct word_place word_numbering_place(const struct word_numbering *numbering,
                                       struct passage_finder *finder, uint64_t number) {
    assert(number < numbering->words);
    passage_finder_seek(
        finder, &finder->own,
        (struct word_place){numbering->document, numbering->starts.items[number / STRIDE]});
    for (uint64_t i = 0; i <= number % STRIDE; i++)
        pass_word(&finder->own);
    return (struct word_place){numbering->document, finder->own.token};
}

uint64_t word_numbering_number(const struct word_numbering *numbering,
                               struct passage_finder *finder, struct spot spot) {
    size_t passed = PARTITION_POINT(numbering->starts.count,
                                    spot_compare(numbering->starts.items[at], spot) <= 0);
    if (!passed)
        return 0;
    uint64_t number = (passed - 1) * STRIDE;
    passage_finder_seek(
        finder, &finder->own,
        (struct word_place){numbering->document, numbering->starts.items[passed - 1]});
    while (pass_word(&finder->own) && spot_compare(finder->own.token, spot) < 0)
        number++;
    return number;
}
