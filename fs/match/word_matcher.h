/* The word search as a matcher. */
#pragma once

#include "fs/match/matcher.h"

extern const struct matcher word_matcher;
