/* Remembers an automaton's steps as they are taken, so that most cost one table look-up. It is
 * emptied when it grows large, so no pattern can blow it up. One thread at a time. */
#pragma once

#include "codec/base/map.h"
#include "index/match/nfa.h"

/* A state is the offset of its row in the table. */
#define DFA_DEAD 0U
#define DFA_UNKNOWN UINT32_MAX

/* A row starts with the state's cost, and a column that is always unknown, for bytes past ASCII. */
enum { DFA_COST_COLUMN, DFA_WIDE_COLUMN };

struct dfa {
    const struct nfa *nfa;
    uint8_t columns[256]; /* of each byte */
    size_t row_length;
    uint32_t start;
    u32_vector table;
    u64_vector states;
    u64_vector column_sets; /* what each column's characters are accepted by */
    struct map by_hash, wide_steps;
    uint64_t *scratch;
};

/* Borrows the automaton. */
struct dfa *dfa_new(const struct nfa *nfa);
void dfa_free(struct dfa *dfa);

/* Call between words. Returns true if it emptied the table; only the start state and the dead one
 * are then still valid. */
bool dfa_trim(struct dfa *dfa);

uint32_t dfa_step(struct dfa *dfa, uint32_t state, int32_t c);

static inline unsigned dfa_cost(const struct dfa *dfa, uint32_t state) {
    return dfa->table.items[state + DFA_COST_COLUMN];
}

/* The cost of a whole word, each of whose characters is first case-folded if `fold` is set. */
unsigned dfa_cost_of(struct dfa *dfa, struct bytes word, bool fold);
