/* The two layouts that keep the blocks in order. */
#pragma once

#include "index/segment/layout.h"

extern const struct layout blocks_layout, small_layout;
