/* Goes from a word's number in a document to its place, and back. Each piece of an overlong word
 * counts as a word. */
#pragma once

#include "index/repeats/twins.h"

/* Start from zero. */
struct word_index {
    uint64_t document;
    uint64_t words;
    VECTOR(struct spot) milestones;
};

/* Does nothing if it already has that document. These all move the finder's own cursor. */
void word_index_build(struct word_index *index, struct twin_finder *twins, uint64_t document);

/* `number` is below index->words. */
struct word_place word_index_place(const struct word_index *index, struct twin_finder *twins,
                                   uint64_t number);
uint64_t word_index_number(const struct word_index *index, struct twin_finder *twins,
                           struct spot spot);
