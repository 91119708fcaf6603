/* The two layouts that keep the blocks in order. */
#pragma once

#include "index/segment/layout.h"

extern const struct layout blocks_layout, small_layout;

/* The share of a draft's size that frames of its level would take. It is exact up to 2 MiB, and
 * beyond that judged from frames all over the draft. */
double small_share(const struct segment_draft *draft);
