/* Goes from a word's number in a document to its place, and back. Each piece of an overlong word
 * counts as a word. */
#pragma once

#include "index/repeats/passage_finder.h"

/* Start from zero. */
struct word_numbering {
    uint64_t document;
    uint64_t words;
    VECTOR(struct spot) starts; /* of evenly spaced words; the others are reached by walking */
};

/* Does nothing if it already has that document. These all move the finder's own cursor. */
void word_numbering_build(struct word_numbering *numbering, struct passage_finder *finder,
                          uint64_t document);

/* `number` is below numbering->words. */
struct word_place word_numbering_place(const struct word_numbering *numbering,
                                       struct passage_finder *finder, uint64_t number);
uint64_t word_numbering_number(const struct word_numbering *numbering,
                               struct passage_finder *finder, struct spot spot);
