/* A word's pattern as a position automaton (Glushkov), run with one set of positions for each
 * number of errors (Wu and Manber). Sets are bitmaps of any width. Read-only once built. */
#pragma once

#include "codec/text/unicode.h"
#include "index/query/query.h"

/* What the automaton will be shown. */
enum spelling_rule {
    SPELLED_FOLDED,    /* case-folded words, in which a capital I may be kept */
    SPELLED_EXACT,     /* words as they are */
    SPELLED_LOWERED,   /* words whose ASCII capitals were lowered; takes all that EXACT would */
    SPELLED_AS_JOINTS, /* as FOLDED, but takes all that EXACT would, too */
};

enum { NO_MATCH = ERRORS_MAX + 1 };

/* A character has its own position, and up to FOLDED_MAX more for its full case folding. */
enum { FOLDED_MAX = 4, NFA_WIDTH_MAX = (1 + FOLDED_MAX) * WORD_SIZE_MAX / 64 + 1 };

/* What a position accepts. */
struct character_test {
    const struct pattern *class; /* or NULL, for one character */
    int32_t character;
    bool takes_dotless_i; /* it names a capital I, and case is ignored */
    bool takes_capital_i; /* the same the other way round */
    u32_vector variants;  /* of the class's members, in the spelling that will be shown */
};

/* A set of followers for each position. */
struct follow_table {
    uint64_t *sets;
    struct follow_summary {
        uint32_t first_word, end_word; /* the set is empty outside these */
        uint32_t next_position;        /* the sets of the positions before this add nothing to it */
    } * summaries;
};

struct nfa {
    const struct match_rules *rules;
    enum spelling_rule spelling;
    unsigned errors;
    size_t width;        /* 64-bit words in a set */
    size_t state_width;  /* and in a state */
    u32_vector tests_of; /* for each position; position zero is the start */
    VECTOR(struct character_test) tests;
    struct follow_table follows;
    struct follow_table unguarded_follows; /* those that an extra character may come before */
    uint64_t *finals;                      /* the positions at which a word may end */
    uint64_t *guarded;                     /* those inside <...>, where no error is allowed */
    bool has_guards;
    bool tells_capital_i; /* from a small one, so that a key cannot stand for its word */
};

static inline bool nfa_folds(const struct nfa *nfa) {
    return nfa->spelling == SPELLED_FOLDED || nfa->spelling == SPELLED_AS_JOINTS;
}

/* How such an automaton is shown a character of a word's text. */
static inline int32_t nfa_folded(int32_t c) {
    return c == 'I' ? c : character_fold(c);
}

/* Borrows the term's pattern, and the rules. */
struct nfa *nfa_new(const struct term *term, const struct match_rules *rules,
                    enum spelling_rule spelling);
void nfa_free(struct nfa *nfa);

/* Writes the set of positions that accept `c`. Returns false if `c` is an accent to be ignored. */
bool nfa_accepting(const struct nfa *nfa, int32_t c, uint64_t *set);

void nfa_start(const struct nfa *nfa, uint64_t *state);
void nfa_step(const struct nfa *nfa, const uint64_t *state, const uint64_t *accepting,
              uint64_t *next);

/* What the word so far costs, or NO_MATCH. */
unsigned nfa_cost(const struct nfa *nfa, const uint64_t *state);

/* The same for a whole word, folded character by character if `fold`. For many, a DFA is faster. */
unsigned nfa_cost_of(const struct nfa *nfa, struct bytes word, bool fold);
