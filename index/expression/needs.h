/* What a line must hold if a pattern is to match in it. Needs only ever rule lines out, so they may
 * leave anything unsaid; a pattern that is not understood needs nothing. */
#pragma once

#include "codec/base/bits.h"

enum step_type { STEP_CHARACTER, STEP_CLASS, STEP_EDGE };

/* One character of the line, or for an edge, a place between two. */
struct step {
    enum step_type type;
    int32_t character;
    bool ignores_case;
    bool repeats;      /* more of the same may follow */
    uint64_t ascii[2]; /* a bitmap with every ASCII character that it can be */
};

/* Steps that follow each other in the line. */
struct chain {
    const struct step *steps;
    size_t count;
};

typedef VECTOR(struct chain) chain_vector;

enum need_type { NEED_ALL, NEED_ANY, NEED_CHAIN };

/* All of no children is nothing, and any of none is impossible. */
struct need {
    enum need_type type;
    VECTOR(struct need) children;
    VECTOR(struct step) steps;
};

static inline struct chain need_chain(const struct need *need) {
    return (struct chain){need->steps.items, need->steps.count};
}

/* The pattern is as lexer_start takes it. */
struct need need_of_pattern(const char *pattern, bool ignores_case);
void need_free(struct need *need);

/* Guesses how often a chain occurs at any one place, or gives INFINITY if it is of no use. */
typedef double (*chain_guess)(struct chain chain);

/* Appends the least likely chains of which a line must hold one, and gives the sum of their
 * guesses. They are meaningless if that is INFINITY. They borrow from the need. */
double need_choose_chains(const struct need *need, chain_guess guess, chain_vector *chains);
