#include "index/expression/line_filter.h"

#include <math.h>

enum {
    STEPS_MAX = 63, /* the last bit stands for any byte beyond ASCII */
    CHAINS_MAX = STEPS_MAX / 3,
    COMMON_CHARACTERS = 96,
};

/* With chains likelier than this, nearly every line would pass. */
#define USEFUL_LIKELIHOOD 0.2

static double likelihood_of(struct chain chain) {
    double likelihood = 1;
    for (size_t i = 0; i < MIN(chain.count, STEPS_MAX); i++) {
        const struct step *step = &chain.steps[i];
        double members = count_bits(step->ascii[0]) + count_bits(step->ascii[1]);
        if (step->type != STEP_EDGE)
            likelihood *= MIN(members / COMMON_CHARACTERS, 1);
    }
    return likelihood < USEFUL_LIKELIHOOD ? likelihood : INFINITY;
}

static struct chain least_likely_part(struct chain chain, size_t length) {
    struct chain best = {chain.steps, MIN(chain.count, length)};
    for (size_t start = 1; start + length <= chain.count; start++) {
        struct chain part = {chain.steps + start, length};
        if (likelihood_of(part) < likelihood_of(best))
            best = part;
    }
    return best;
}

/* Takes the bits from `*used` on. The chain has more than edges. */
static void add_chain(struct line_filter *filter, struct chain chain, unsigned *used) {
    filter->firsts |= (uint64_t)1 << *used;
    uint64_t bit = 0;
    for (const struct step *step = chain.steps; step < chain.steps + chain.count; step++) {
        if (step->type == STEP_EDGE)
            continue;
        bit = (uint64_t)1 << (*used)++;
        filter->repeats |= step->repeats ? bit : 0;
        for (size_t byte = 0; byte < 0x80; byte++)
            if (byte != '\n' && bitmap_test(step->ascii, byte))
                filter->takers[byte] |= bit;
    }
    filter->lasts |= bit;
}

static bool add_chains(struct line_filter *filter, const chain_vector *chains) {
    unsigned used = 0;
    vector_each (chain, chains) {
        struct chain part = least_likely_part(*chain, STEPS_MAX / chains->count);
        if (isinf(likelihood_of(part)))
            return false;
        add_chain(filter, part, &used);
    }
    return true;
}

struct line_filter *line_filter_new(const struct need *need) {
    const uint64_t beyond_ascii = (uint64_t)1 << STEPS_MAX;
    struct line_filter filter = {.firsts = beyond_ascii, .lasts = beyond_ascii};
    for (size_t byte = 0x80; byte < COUNT_OF(filter.takers); byte++)
        filter.takers[byte] = beyond_ascii;
    chain_vector chains = {0};
    bool is_useful = need_choose_chains(need, likelihood_of, &chains) < USEFUL_LIKELIHOOD &&
                     chains.count <= CHAINS_MAX && add_chains(&filter, &chains);
    vector_free(&chains);
    return is_useful ? xmemdup(&filter, sizeof filter) : NULL;
}

size_t line_filter_find(const struct line_filter *filter, struct bytes text) {
    uint64_t state = 0;
#pragma GCC unroll 4
    for (size_t at = 0; at < text.length; at++) {
        /* A last step ends the search, so nothing shifts into a first one, and adding is safe. */
        state = ((state * 2 + filter->firsts) | (state & filter->repeats)) &
                filter->takers[text.data[at]];
        if (UNLIKELY(state & filter->lasts))
            return at;
    }
    return text.length;
}
