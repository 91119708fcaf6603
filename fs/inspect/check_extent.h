#pragma once

#include "fs/sources/sources.h"

/* Reads an extent in full, and holds it against its length, line count and samples. */
int check_extent(const struct sources *sources, const struct extent *extent);
