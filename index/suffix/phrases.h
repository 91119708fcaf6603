/* The phrase index: a suffix array over the words of a segment. Suffixes are ordered by their
 * case-folded words, gaps ignored, and end with their extent. */
#pragma once

#include "index/corpus/cursor.h"
#include "index/segment/side_index.h"
#include "index/suffix/array.h"

extern const struct side_index phrases_index;

/* One thread's access. */
struct phrase_finder {
    const struct segment *segment;
    struct suffix_array array;
    const uint32_t *extent_starts;
    size_t extent_count;
    struct cursor cursor;
    struct vocabulary_reader reader;
    struct buffer key;
};

/* Close it even after a failure. */
int phrases_open(struct phrase_finder *finder, const struct corpus *corpus,
                 const struct segment *segment, const struct sealed *file);
void phrases_close(struct phrase_finder *finder);

static inline int phrases_status(const struct phrase_finder *finder) {
    return finder->array.status < 0 ? finder->array.status : finder->cursor.status;
}

/* Puts the finder's cursor at the start of a suffix, and returns its position. */
uint32_t phrases_seek(struct phrase_finder *finder, size_t index);

/* The next word, or CURSOR_END at the end or at an overlong word. */
uint32_t cursor_next_word(struct cursor *cursor, bool backward);

/* The interval of suffixes that start with these folded words.
 * Adds to `ended` the intervals of those that start with only some of them, and then end. */
struct range phrases_narrow(struct phrase_finder *finder, const struct bytes *keys, size_t count,
                            range_vector *ended);

/* Lists, in order, positions that include every start of a phrase of these folded words, even one
 * that runs on into another extent. Gives 1, and no list, if they would be more than `limit`. */
int phrases_find(struct phrase_finder *finder, const struct bytes *keys, size_t count, size_t limit,
                 u32_vector *positions);
