/* The layouts and indexes that a segment's style can name. A new one is listed here. */
#pragma once

#include "index/segment/layout.h"

const struct layout *layout_of(enum layout_kind kind);

/* These take LAYOUT_AUTO too. */
const char *layout_name(enum layout_kind kind);
int layout_parse(const char *name, enum layout_kind *kind);

const struct side_index *side_index_of(enum index_kind kind);

static inline bool style_may_compress(struct segment_style style) {
    return style.layout == LAYOUT_SMALL || style.layout == LAYOUT_AUTO;
}

/* What a store's settings come to: no postings if the layout is its own index, and a level just if
 * it may have frames. */
struct segment_style style_in_effect(struct segment_style style);

/* The same for one segment, for which `auto` has to choose. */
struct segment_style style_for_draft(const struct segment_draft *draft);
