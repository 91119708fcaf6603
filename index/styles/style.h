/* The layouts and indexes that a segment's style can name. A new one is listed here. */
#pragma once

#include "index/segment/layout.h"

const struct layout *layout_of(enum layout_kind kind);
int layout_parse(const char *name, enum layout_kind *kind);

const struct side_index *side_index_of(enum index_kind kind);

/* Leaves out postings, if the layout is its own index. */
struct segment_style style_in_effect(struct segment_style style);
