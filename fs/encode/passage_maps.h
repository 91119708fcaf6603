/* The stored way back from a visible text to its markup: for each extent, its edits as numbers of
 * seven bits to a byte. */
#pragma once

#include "fs/catalog/second_texts.h"
#include "fs/kinds/kind.h"

/* Goes through the edits of one visible text. Start with all but `copied_before` set. */
struct edit_walk {
    const struct text_edit *next, *end;
    uint32_t copied_before; /* of the next edit, which an earlier extent has */
    uint64_t visible, source;
};

/* Appends the edits that lead up to an offset of the visible text. The caller fills in where they
 * are stored. */
struct passage_map passage_map_write(struct edit_walk *walk, uint64_t visible_to,
                                     struct buffer *out);

/* An edit, with where it starts in both texts. */
struct placed_edit {
    uint64_t visible, source;
    struct text_edit edit;
};

typedef VECTOR(struct placed_edit) placed_edits;

void passage_map_read(const struct passage_map *map, struct bytes stored, placed_edits *edits);

/* Where the markup of a visible byte starts and ends. All of a replacement stands for all that it
 * replaced. */
struct source_range {
    uint64_t from, to;
};

struct source_range source_of_byte(const struct passage_map *map, const placed_edits *edits,
                                   uint64_t visible);
