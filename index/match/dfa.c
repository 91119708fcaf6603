#include "index/match/dfa.h"

#include <assert.h>

#include "codec/base/hash.h"
#include "codec/text/charset.h"
#include "codec/text/unicode.h"

#define MEMORY_BUDGET (8 * MIB)

enum { FIRST_ASCII_COLUMN = DFA_WIDE_COLUMN + 1 };

static const uint64_t *sets_of(const struct dfa *dfa, uint32_t state) {
    return dfa->states.items + state / dfa->row_length * dfa->nfa->state_width;
}

/* The state with these sets, which is added if it is new. The maps hold a state plus one, since
 * zero marks a new slot. */
static uint32_t intern(struct dfa *dfa, const uint64_t *sets) {
    size_t size = dfa->nfa->state_width * sizeof *sets;
    struct map_slot *slot;
    for (uint64_t key = checksum(sets, size) | 1; (slot = map_insert(&dfa->by_hash, key))->number;
         key += 2)
        if (memcmp(sets_of(dfa, (uint32_t)slot->number - 1), sets, size) == 0)
            return (uint32_t)slot->number - 1;

    uint32_t state = (uint32_t)dfa->table.count;
    slot->number = state + 1;
    for (size_t i = 0; i < dfa->nfa->state_width; i++)
        vector_push(&dfa->states, sets[i]);
    vector_push(&dfa->table, nfa_cost(dfa->nfa, sets));
    while (dfa->table.count < state + dfa->row_length)
        vector_push(&dfa->table, DFA_UNKNOWN);
    return state;
}

static void reset(struct dfa *dfa) {
    dfa->table.count = dfa->states.count = 0;
    map_free(&dfa->by_hash);
    map_free(&dfa->wide_steps);
    memset(dfa->scratch, 0, dfa->nfa->state_width * sizeof *dfa->scratch);
    uint32_t dead = intern(dfa, dfa->scratch);
    assert(dead == DFA_DEAD);
    nfa_start(dfa->nfa, dfa->scratch);
    dfa->start = intern(dfa, dfa->scratch);
}

/* Characters that the same positions accept share a column. */
static void assign_columns(struct dfa *dfa) {
    size_t width = dfa->nfa->width;
    size_t count = 0;
    memset(dfa->columns, DFA_WIDE_COLUMN, sizeof dfa->columns);
    vector_reserve(&dfa->column_sets, 128 * width);
    for (int32_t c = 0; c < 128; c++) {
        uint64_t *set = dfa->column_sets.items + count * width;
        nfa_accepting(dfa->nfa, c, set);
        size_t same = 0;
        while (memcmp(dfa->column_sets.items + same * width, set, width * sizeof *set) != 0)
            same++;
        if (same == count)
            count++;
        dfa->columns[c] = (uint8_t)(FIRST_ASCII_COLUMN + same);
    }
    dfa->row_length = FIRST_ASCII_COLUMN + count;
}

struct dfa *dfa_new(const struct nfa *nfa) {
    struct dfa *dfa = xcalloc(1, sizeof *dfa);
    dfa->nfa = nfa;
    dfa->scratch = xcalloc(nfa->state_width + nfa->width, sizeof *dfa->scratch);
    assign_columns(dfa);
    reset(dfa);
    return dfa;
}

void dfa_free(struct dfa *dfa) {
    if (!dfa)
        return;
    vector_free(&dfa->table);
    vector_free(&dfa->states);
    vector_free(&dfa->column_sets);
    map_free(&dfa->by_hash);
    map_free(&dfa->wide_steps);
    free(dfa->scratch);
    free(dfa);
}

bool dfa_trim(struct dfa *dfa) {
    size_t memory = dfa->table.count * sizeof(uint32_t) + dfa->states.count * sizeof(uint64_t) +
                    (dfa->by_hash.capacity + dfa->wide_steps.capacity) * sizeof(struct map_slot);
    if (memory <= MEMORY_BUDGET)
        return false;
    reset(dfa);
    return true;
}

static uint32_t advance(struct dfa *dfa, uint32_t state, const uint64_t *accepting) {
    nfa_step(dfa->nfa, sets_of(dfa, state), accepting, dfa->scratch);
    return intern(dfa, dfa->scratch);
}

uint32_t dfa_step(struct dfa *dfa, uint32_t state, int32_t c) {
    if (c < 128) {
        size_t column = dfa->columns[c];
        if (dfa->table.items[state + column] == DFA_UNKNOWN) {
            uint32_t next =
                advance(dfa, state,
                        dfa->column_sets.items + (column - FIRST_ASCII_COLUMN) * dfa->nfa->width);
            dfa->table.items[state + column] = next;
        }
        return dfa->table.items[state + column];
    }
    struct map_slot *slot = map_insert(&dfa->wide_steps, (uint64_t)state << 32 | (uint32_t)c);
    if (!slot->number) {
        uint64_t *accepting = dfa->scratch + dfa->nfa->state_width;
        slot->number =
            1 + (nfa_accepting(dfa->nfa, c, accepting) ? advance(dfa, state, accepting) : state);
    }
    return (uint32_t)slot->number - 1;
}

unsigned dfa_cost_of(struct dfa *dfa, struct bytes word, bool fold) {
    uint32_t state = dfa->start;
    for (size_t at = 0; at < word.length && state != DFA_DEAD;) {
        int32_t c;
        at += decode_character((struct decoder){CHARSET_UTF8, NULL}, word.data + at,
                               word.length - at, &c);
        state = dfa_step(dfa, state, fold ? nfa_folded(c) : c);
    }
    return dfa_cost(dfa, state);
}
