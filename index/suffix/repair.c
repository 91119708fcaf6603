/* Each round replaces many pairs at once, which takes linear time and little memory. */
#include "index/suffix/repair.h"

#include "codec/base/bits.h"
#include "codec/base/map.h"

enum {
    PAYING_USES = 3, /* a rule takes the room of two symbols, so it must replace more pairs */
    ROUNDS_MAX = 12,
    PAIRS_MAX = 3 << 20, /* distinct pairs in one round, which bounds the map's memory */
    WORTHWHILE_SHARE =
        200, /* a round that saves no more than one symbol in this many is the last */
    PREFETCH_DISTANCE = 16,
};

#define UNPLACED UINT32_MAX

struct rule {
    uint32_t halves[2];
    uint32_t place; /* its first bit in the shape, or UNPLACED */
};

struct pairing {
    u32_vector *sequence;
    uint32_t terminals;
    VECTOR(struct rule) rules;
    struct map uses;     /* from a pair to its count; once it has a rule, to its symbol << 32 */
    uint8_t *priorities; /* of the pair at each index: its estimated count, or zero */
};

/* The pair at an index as a map's key, or zero if there is none. */
static uint64_t pair_at(const u32_vector *sequence, size_t index) {
    if (index + 1 >= sequence->count || sequence->items[index] == REPAIR_FENCE ||
        sequence->items[index + 1] == REPAIR_FENCE)
        return 0;
    return ((uint64_t)sequence->items[index] << 32 | sequence->items[index + 1]) + 1;
}

/* Estimates each pair's count, in a table of small counters that pairs may share. That weeds out
 * the many pairs that occur once, before any is counted exactly. */
static void count_pairs(struct pairing *pairing) {
    const u32_vector *sequence = pairing->sequence;
    size_t size = (size_t)4 << bit_width(sequence->count);
    uint8_t *sketch = large_alloc(size);
    for (size_t i = 0; i < sequence->count; i++) {
        __builtin_prefetch(&sketch[mix64(pair_at(sequence, i + PREFETCH_DISTANCE)) & (size - 1)]);
        uint8_t *counter = &sketch[mix64(pair_at(sequence, i)) & (size - 1)];
        *counter = (uint8_t)MIN(*counter + 1, UINT8_MAX);
    }
    for (size_t i = 0; i < sequence->count; i++) {
        __builtin_prefetch(&sketch[mix64(pair_at(sequence, i + PREFETCH_DISTANCE)) & (size - 1)]);
        uint64_t pair = pair_at(sequence, i);
        uint8_t count = sketch[mix64(pair) & (size - 1)];
        pairing->priorities[i] = pair && count >= PAYING_USES ? count : 0;
    }
    large_free(sketch, size);
}

/* Chooses pairs that do not overlap, preferring the more frequent, and counts them exactly. Clears
 * the priorities of all others. */
static void choose_pairs(struct pairing *pairing) {
    uint8_t *priorities = pairing->priorities;
    for (size_t i = 0; i + 1 < pairing->sequence->count; i++) {
        uint64_t pair = pair_at(pairing->sequence, i);
        if (!priorities[i] || priorities[i + 1] > priorities[i] ||
            (pairing->uses.count >= PAIRS_MAX && !map_find(&pairing->uses, pair))) {
            priorities[i] = 0;
        } else {
            map_insert(&pairing->uses, pair)->number++;
            priorities[++i] = 0;
        }
    }
}

static void replace_pairs(struct pairing *pairing) {
    u32_vector *sequence = pairing->sequence;
    size_t kept = 0;
    for (size_t i = 0; i < sequence->count; i++) {
        uint32_t symbol = sequence->items[i];
        struct map_slot *slot =
            pairing->priorities[i] ? map_find(&pairing->uses, pair_at(sequence, i)) : NULL;
        if (slot && slot->number >= PAYING_USES) {
            if (!(slot->number >> 32)) {
                slot->number = (uint64_t)(pairing->terminals + pairing->rules.count) << 32;
                vector_push(&pairing->rules,
                            (struct rule){{symbol, sequence->items[i + 1]}, UNPLACED});
            }
            symbol = (uint32_t)(slot->number >> 32);
            i++;
        }
        sequence->items[kept++] = symbol;
    }
    sequence->count = kept;
}

static void add_bit(struct grammar *grammar, bool bit) {
    if (grammar->bits % 64 == 0)
        vector_push(&grammar->shape, 0);
    if (bit)
        bitmap_set(grammar->shape.items, grammar->bits);
    grammar->bits++;
}

static struct rule *rule_of(const struct pairing *pairing, uint32_t symbol) {
    return symbol >= pairing->terminals && symbol != REPAIR_FENCE
               ? &pairing->rules.items[symbol - pairing->terminals]
               : NULL;
}

static uint32_t final_symbol(const struct pairing *pairing, uint32_t symbol) {
    return rule_of(pairing, symbol) ? pairing->terminals + rule_of(pairing, symbol)->place : symbol;
}

static void place_rule(const struct pairing *pairing, struct rule *rule, struct grammar *grammar) {
    rule->place = (uint32_t)grammar->bits;
    add_bit(grammar, true);
    for (size_t half = 0; half < 2; half++) {
        struct rule *inner = rule_of(pairing, rule->halves[half]);
        if (inner && inner->place == UNPLACED) {
            place_rule(pairing, inner, grammar);
        } else {
            add_bit(grammar, false);
            vector_push(&grammar->leaves, final_symbol(pairing, rule->halves[half]));
        }
    }
}

struct grammar repair(u32_vector *sequence, uint32_t terminals) {
    struct pairing pairing = {
        .sequence = sequence, .terminals = terminals, .priorities = xmalloc(sequence->count)};
    for (size_t round = 0, before = SIZE_MAX;
         round < ROUNDS_MAX && before - sequence->count > sequence->count / WORTHWHILE_SHARE;
         round++) {
        before = sequence->count;
        count_pairs(&pairing);
        choose_pairs(&pairing);
        replace_pairs(&pairing);
        map_free(&pairing.uses);
    }
    struct grammar grammar = {0};
    /* The latest rules go first, so that the earlier ones that they use are written inside them. */
    for (size_t i = pairing.rules.count; i-- > 0;)
        if (pairing.rules.items[i].place == UNPLACED)
            place_rule(&pairing, &pairing.rules.items[i], &grammar);
    vector_each (symbol, sequence)
        *symbol = final_symbol(&pairing, *symbol);
    free(pairing.priorities);
    vector_free(&pairing.rules);
    return grammar;
}

void grammar_free(struct grammar *grammar) {
    vector_free(&grammar->shape);
    vector_free(&grammar->leaves);
}
