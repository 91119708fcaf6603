/* Tells from the first keys of two pages whether an automaton could take a key between them. */
#pragma once

#include "index/match/dfa.h"

/* Both keys belong to it. */
struct key_range {
    struct bytes lowest, highest; /* an empty `highest` sets no limit */
    bool is_ascii;                /* its keys are known to be, except perhaps `highest` */
};

/* False only if it takes none. The automaton is spelled folded. */
bool range_may_match(struct dfa *dfa, struct key_range range);
