/* A phrase made ready for one corpus: its words as sets of ranks, and a way to find them.
 *
 * One word is the anchor. Indexes narrow each segment to the ranges where it may be, a scanner
 * finds it there, and the verifier checks the rest of the phrase around each hit.
 *
 * That finds the matches in which each term is one token. If the vocabulary has broken words that a
 * term could take whole, the plan has a second one for the matches with those.
 *
 * Once a plan is made, only `scanned` changes, so any number of threads may use it. */
#pragma once

#include "codec/base/parallel.h"
#include "index/corpus/cursor.h"
#include "index/match/broken_word.h"
#include "index/match/term.h"
#include "index/query/query.h"
#include "index/scan/scanner.h"
#include "index/segment/side_index.h"

/* The preferred way to find candidates. It never changes a result. */
enum engine {
    ENGINE_AUTO,
    ENGINE_BMH,
    ENGINE_VECTOR,
    ENGINE_SHIFT_OR,
    ENGINE_INDEX,
    ENGINE_WAVELET,
    ENGINE_SUFFIX,
    ENGINE_DECODE, /* an exact search reads every line; to a word search, this is ENGINE_AUTO */
};

int engine_parse(const char *name, enum engine *engine);

static inline bool engine_only_scans(enum engine engine) {
    return engine == ENGINE_BMH || engine == ENGINE_VECTOR || engine == ENGINE_SHIFT_OR;
}

struct search_options {
    enum engine engine;
    const struct stop_words *stop_words; /* NULL for the built-in ones */
    bool tallies_matches;                /* of each phrase in each document, to rank by */
    struct cancel cancel;
};

/* Where a line break may come in a gap, though none was typed. */
enum line_wrap {
    WRAPS_NOWHERE,
    WRAPS_AT_END,   /* after a hyphen between two words */
    WRAPS_ANYWHERE, /* beside a character of a script without spaces */
};

struct planned_gap {
    enum line_wrap wrapping;
    bool is_free;           /* any gap will do */
    struct bytes forward;   /* the phrase's pattern */
    struct buffer backward; /* and its bytes reversed */
};

static inline struct bytes planned_gap_pattern(const struct planned_gap *gap, bool backward) {
    return backward ? buffer_bytes(&gap->backward) : gap->forward;
}

/* Where in one segment the anchor may be. */
struct candidates {
    range_vector ranges;
    bool is_exact;        /* every extent that they overlap holds the anchor */
    const char *found_by; /* the index that narrowed them, or NULL */
};

struct plan {
    const struct corpus *corpus;
    const struct phrase *phrase;
    const uint64_t *within; /* while it is being made: the documents that matter, or NULL */
    size_t term_count;
    struct term_ranks *terms;
    struct planned_gap *gaps;    /* before each term, and after the last */
    struct rank_set punctuation; /* where a phrase without words can start */
    struct rank_set stop_words;
    double share;                  /* its rarest word's fraction of all tokens */
    size_t anchor;                 /* the term that the scanner finds */
    struct candidates *candidates; /* for each segment; NULL if nothing can match */
    uint64_t cost;                 /* of scanning them, in bytes of plain blocks */
    struct scanner *scanner;       /* NULL if nothing can match */
    _Atomic uint64_t scanned;      /* bytes of codes so far */

    /* Of the members above, only `cost` takes the second plan into account. */
    struct broken_words *broken_words; /* for each term */
    struct plan *broken;               /* the second plan, or NULL */

    /* A second plan is for a set of tokens. Each of its matches has one as a word or as a joint. */
    const struct plan *whole; /* the first plan */
    size_t terms_before;      /* the most that can come before that token's own */
};

/* The plan borrows the corpus and the phrase, which must outlive it. If `within` is given, the plan
 * is only good for the documents in that bitmap. */
int plan_new(const struct corpus *corpus, const struct phrase *phrase,
             const struct search_options *options, const uint64_t *within, struct plan **plan);

/* The same, but it finds only the matches with a broken word. Its terms have all their ranks. Free
 * it even after a failure. */
int plan_for_broken_words(const struct corpus *corpus, const struct phrase *phrase,
                          enum engine engine, struct plan **plan);

/* A plan for any one token of a finished set, which it takes over. It has no phrase, so its hits
 * cannot be verified, and need not be. */
struct plan *plan_for_tokens(const struct corpus *corpus, struct rank_set tokens,
                             enum engine engine, const uint64_t *within);
void plan_free(struct plan *plan);

/* The ranks of a term, or of a phrase without words. NULL for a term that takes any word. */
static inline const struct rank_set *plan_set(const struct plan *plan, size_t term) {
    if (!plan->term_count)
        return &plan->punctuation;
    return plan->terms[term].is_any_word ? NULL : &plan->terms[term].all;
}

/* True for a single word with no conditions, every occurrence of which is a match. */
static inline bool plan_is_one_word(const struct plan *plan) {
    return plan->term_count == 1 && plan->gaps[0].is_free && plan->gaps[1].is_free &&
           !plan->terms[0].is_any_word && !plan->stop_words.count && !plan->whole;
}

/* Whether the word can stand for the term. Adds to `errors` what the word takes from the phrase's
 * allowance. */
ALWAYS_INLINE bool plan_term_accepts(const struct plan *plan, size_t term, uint32_t rank,
                                     unsigned *errors) {
    const struct term_ranks *ranks = &plan->terms[term];
    if (rank >= RANK_LIMIT)
        return false;
    if (ranks->is_any_word)
        return vocabulary_kind(plan->corpus->vocabulary, rank) != TOKEN_OVERLONG;
    if (!rank_set_has(&ranks->all, rank))
        return false;
    unsigned allowance = plan->phrase->rules->phrase_errors;
    if (!allowance)
        return true;
    *errors += term_cost(ranks, &plan->phrase->terms.items[term], rank);
    return *errors <= allowance;
}

/* False if no match can have its anchor in the extent. This reads nothing. */
bool plan_may_occur(const struct plan *plan, const struct extent *extent);

/* An index that narrowed its candidates, or NULL. */
const char *plan_index_name(const struct plan *plan);

/* The candidate ranges of a segment, from the first that ends after `position`. They belong to the
 * plan, which must have a scanner. */
struct range_list {
    const struct range *items;
    size_t count;
};

struct range_list plan_ranges(const struct plan *plan, const struct placed_segment *placed,
                              uint32_t position);

/* Scans from `*position` toward `to`, up to the first block with hits. Their offsets count from
 * window->start. */
static inline int plan_scan(const struct plan *plan, struct window *window,
                            const struct segment *segment, uint32_t *position, uint32_t to,
                            struct hits *hits) {
    if (window_cover(window, segment, *position, to) < 0)
        return -EIO;
    *position =
        window->start + plan->scanner->scan(plan->scanner, window->bytes, *position - window->start,
                                            MIN(to, window->end) - window->start, hits);
    return 0;
}

/* True for a token that counts as part of a gap. `rank` may be any result of a cursor's step. */
static inline bool plan_passes_over(const struct plan *plan, uint32_t rank) {
    if (rank >= RANK_LIMIT)
        return rank == CURSOR_HOLE;
    return vocabulary_kind(plan->corpus->vocabulary, rank) == TOKEN_GAP ||
           (plan->stop_words.count && rank_set_has(&plan->stop_words, rank));
}
