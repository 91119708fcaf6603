/* An exact search as a matcher. Its matches belong to the extent in which their line starts. */
#pragma once

#include "fs/match/matcher.h"

extern const struct matcher exact_matcher;
