/* Tells from the first keys of two pages whether an automaton could take a key between them. */
#pragma once

#include "codec/vocabulary/vocabulary.h"
#include "index/match/dfa.h"

/* Both keys belong to it. */
struct key_range {
    struct bytes lowest, highest; /* an empty `highest` sets no limit */
    bool is_ascii;                /* its keys are known to be, except perhaps `highest` */
};

struct key_range range_of_page(const struct vocabulary *vocabulary, uint32_t number, bool is_ascii);

/* False only if it takes none. The automaton is one for keys, in which no capital is left. */
bool range_may_match(struct dfa *dfa, struct key_range range);
