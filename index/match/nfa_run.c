/* A state has a set for each cost: the positions that the word so far can reach for that much or
 * less. With guards, a second series of sets holds the guarded positions that were followed by an
 * extra character, and so may only be left by an edge from outside the guard. */
#include "codec/base/bits.h"
#include "codec/text/charset.h"
#include "index/match/nfa.h"

static bool passes(const struct character_test *test, int32_t c) {
    if (!test->class)
        return test->character == c || (c == DOTLESS_I && test->takes_dotless_i);
    const u32_vector *variants = &test->variants;
    size_t index = PARTITION_POINT(variants->count, variants->items[at] < (uint32_t)c);
    bool is_member = index < variants->count && variants->items[index] == (uint32_t)c;
    is_member |= c == DOTLESS_I && test->takes_dotless_i;
    vector_each (range, &test->class->ranges)
        is_member |= c >= range->first && c <= range->last;
    return is_member != test->class->is_negated;
}

/* In the key of a joint, a small letter that a class leaves out may be a capital that it takes. */
static bool passes_anyway(const struct nfa *nfa, const struct character_test *test,
                          bool is_capital_i) {
    return (is_capital_i && test->takes_capital_i) ||
           (nfa->spelling == SPELLED_AS_JOINTS && test->class && test->class->is_negated);
}

bool nfa_accepting(const struct nfa *nfa, int32_t c, uint64_t *set) {
    bool is_capital_i = c == 'I' && nfa_folds(nfa);
    c = is_capital_i ? 'i' : c;
    int32_t capital = nfa->spelling == SPELLED_LOWERED && c < 0x80 ? ascii_upper((uint8_t)c) : c;
    if (nfa->rules->ignores_accents) {
        c = character_without_accents(c);
        capital = character_without_accents(capital);
    }
    memset(set, 0, nfa->width * sizeof *set);
    bool passed = false;
    for (size_t position = 1; position < nfa->tests_of.count; position++) {
        const uint32_t *test = &nfa->tests_of.items[position];
        if (test[0] != test[-1])
            passed = passes(&nfa->tests.items[*test], c) ||
                     (capital != c && passes(&nfa->tests.items[*test], capital)) ||
                     passes_anyway(nfa, &nfa->tests.items[*test], is_capital_i);
        if (passed)
            bitmap_set(set, position);
    }
    return c >= 0;
}

static size_t reached(const struct nfa *nfa, unsigned cost) {
    return cost * nfa->width;
}

static size_t interrupted(const struct nfa *nfa, unsigned cost) {
    return (nfa->errors + 1 + cost) * nfa->width;
}

static void add_followers(const struct nfa *nfa, const struct follow_table *table,
                          const uint64_t *set, uint64_t *out) {
    size_t limit = nfa->tests_of.count;
    for (size_t position = 0; (position = bitmap_next(set, position, limit)) < limit;) {
        struct follow_summary summary = table->summaries[position];
        for (size_t i = summary.first_word; i < summary.end_word; i++)
            out[i] |= table->sets[position * nfa->width + i];
        position = summary.next_position;
    }
}

static void followers(const struct nfa *nfa, const uint64_t *state, unsigned cost, uint64_t *out) {
    memset(out, 0, nfa->width * sizeof *out);
    add_followers(nfa, &nfa->follows, state + reached(nfa, cost), out);
    if (nfa->has_guards)
        add_followers(nfa, &nfa->unguarded_follows, state + interrupted(nfa, cost), out);
}

/* Completes one cost's sets from the cheaper ones: what they hold, and missing characters. */
static void close_level(const struct nfa *nfa, uint64_t *state, unsigned cost) {
    uint64_t *set = state + reached(nfa, cost);
    for (size_t i = 0; cost > 0 && i < nfa->width; i++) {
        set[i] |= state[reached(nfa, cost - 1) + i];
        if (nfa->has_guards)
            state[interrupted(nfa, cost) + i] |= state[interrupted(nfa, cost - 1) + i];
    }
    if (cost < nfa->rules->missing)
        return;
    uint64_t skipped[NFA_WIDTH_MAX];
    followers(nfa, state, cost - nfa->rules->missing, skipped);
    for (size_t i = 0; i < nfa->width; i++)
        set[i] |= skipped[i] & ~nfa->guarded[i];
}

void nfa_start(const struct nfa *nfa, uint64_t *state) {
    memset(state, 0, nfa->state_width * sizeof *state);
    bitmap_set(state, 0);
    for (unsigned cost = 1; cost <= nfa->errors; cost++)
        close_level(nfa, state, cost);
}

static void allow_extra(const struct nfa *nfa, const uint64_t *state, unsigned cost,
                        uint64_t *next) {
    unsigned before = cost - nfa->rules->extra;
    for (size_t i = 0; i < nfa->width; i++) {
        uint64_t staying = state[reached(nfa, before) + i];
        next[reached(nfa, cost) + i] |= staying & ~nfa->guarded[i];
        if (nfa->has_guards)
            next[interrupted(nfa, cost) + i] |=
                (staying & nfa->guarded[i]) | state[interrupted(nfa, before) + i];
    }
}

void nfa_step(const struct nfa *nfa, const uint64_t *state, const uint64_t *accepting,
              uint64_t *next) {
    uint64_t ahead[ERRORS_MAX + 1][NFA_WIDTH_MAX];
    memset(next, 0, nfa->state_width * sizeof *next);
    for (unsigned cost = 0; cost <= nfa->errors; cost++) {
        uint64_t *set = next + reached(nfa, cost);
        followers(nfa, state, cost, ahead[cost]);
        for (size_t i = 0; i < nfa->width; i++) {
            set[i] = ahead[cost][i] & accepting[i];
            if (cost >= nfa->rules->replaced)
                set[i] |= ahead[cost - nfa->rules->replaced][i] & ~nfa->guarded[i];
        }
        if (cost >= nfa->rules->extra)
            allow_extra(nfa, state, cost, next);
        close_level(nfa, next, cost);
    }
}

unsigned nfa_cost(const struct nfa *nfa, const uint64_t *state) {
    for (unsigned cost = 0; cost <= nfa->errors; cost++)
        for (size_t i = 0; i < nfa->width; i++)
            if (nfa->finals[i] & (state[reached(nfa, cost) + i] |
                                  (nfa->has_guards ? state[interrupted(nfa, cost) + i] : 0)))
                return cost;
    return NO_MATCH;
}

unsigned nfa_cost_of(const struct nfa *nfa, struct bytes word, bool fold) {
    AUTO_FREE uint64_t *state = xcalloc(2 * nfa->state_width + nfa->width, sizeof *state);
    uint64_t *next = state + nfa->state_width;
    uint64_t *accepting = next + nfa->state_width;
    nfa_start(nfa, state);
    for (size_t at = 0; at < word.length;) {
        int32_t c;
        at += decode_character((struct decoder){.charset = CHARSET_UTF8}, word.data + at,
                               word.length - at, &c);
        if (!nfa_accepting(nfa, fold ? nfa_folded(c) : c, accepting))
            continue;
        nfa_step(nfa, state, accepting, next);
        memcpy(state, next, nfa->state_width * sizeof *state);
    }
    return nfa_cost(nfa, state);
}
