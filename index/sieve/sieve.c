/* A cost is in bytes of plain blocks that could be scanned in the same time. The numbers are
 * estimates. A poor one costs time, but never changes a result. */
#include "index/sieve/sieve.h"

#include <math.h>

#include "index/segment/layout.h"

enum {
    PAGE_COST = 200 << 10, /* unpacking a page of the vocabulary, and testing its entries */
    DECODING_COST = 32,    /* a byte of codes, and matching its text */
    HIT_COST = 2048,       /* spelling the line of a hit, and matching it */

    CLUES_WEIGHED = 12, /* the least likely ones */
    CLUES_FOLLOWED = 6,

    /* A further clue may be no better, so it must cost this many times less than it could save. */
    GAMBLE = 4,

    /* Where little text is searched, nothing costs much, and a clue is always looked up. */
    ALWAYS_AFFORDABLE = 16 * PAGE_COST,

    /* A scan that costs more may touch most of the store, which must not all stay resident. */
    WIDE_SCAN_COST = 32 << 20,
};

#define TOKENS_PER_BYTE 0.6

typedef VECTOR(struct clue) clue_vector;

static void clue_free(struct clue *clue) {
    fragments_free(&clue->fragments);
    vector_free(&clue->pages);
    plan_free(clue->plan);
}

/* Moves the chain's least likely fragment to `out`, and gives its likelihood. */
static double take_best_fragment(struct chain chain, fragment_vector *out) {
    fragment_vector all = {0};
    cut_into_fragments(chain, &all);
    struct fragment *best = NULL;
    vector_each (fragment, &all)
        if (!best || fragment->likelihood < best->likelihood)
            best = fragment;
    double likelihood = best ? best->likelihood : INFINITY;
    if (best) {
        vector_push(out, *best);
        *best = (struct fragment){0};
    }
    fragments_free(&all);
    return likelihood;
}

static double guess_chain(struct chain chain) {
    fragment_vector best = {0};
    double likelihood = take_best_fragment(chain, &best);
    fragments_free(&best);
    return likelihood;
}

static void add_clue_for_any(const struct need *need, clue_vector *clues) {
    if (need->children.count > FRAGMENTS_MAX)
        return;
    chain_vector chains = {0};
    struct clue clue = {.likelihood = need_choose_chains(need, guess_chain, &chains)};
    if (!isinf(clue.likelihood) && chains.count <= FRAGMENTS_MAX) {
        vector_each (chain, &chains)
            take_best_fragment(*chain, &clue.fragments);
        vector_push(clues, clue);
    }
    vector_free(&chains);
}

static void add_clues_for_chain(struct chain chain, clue_vector *clues) {
    fragment_vector fragments = {0};
    cut_into_fragments(chain, &fragments);
    vector_each (fragment, &fragments) {
        struct clue clue = {.likelihood = fragment->likelihood};
        vector_push(&clue.fragments, *fragment);
        vector_push(clues, clue);
    }
    vector_free(&fragments);
}

static void list_clues(const struct need *need, clue_vector *clues) {
    if (need->type == NEED_CHAIN)
        add_clues_for_chain(need_chain(need), clues);
    else if (need->type == NEED_ANY && need->children.count != 1)
        add_clue_for_any(need, clues);
    else
        vector_each (child, &need->children)
            list_clues(child, clues);
}

static int compare_likelihoods(const void *a, const void *b) {
    return COMPARE(((const struct clue *)a)->likelihood, ((const struct clue *)b)->likelihood);
}

static int compare_pages(const void *a, const void *b) {
    int order =
        COMPARE(((const struct clue *)a)->pages.count, ((const struct clue *)b)->pages.count);
    return order ? order : compare_likelihoods(a, b);
}

static int compare_costs(const void *a, const void *b) {
    int order = COMPARE(((const struct clue *)a)->cost, ((const struct clue *)b)->cost);
    return order ? order : compare_likelihoods(a, b);
}

/* Leaves the most promising clues, with those first that are quickest to look up. */
static void weigh_clues(const struct vocabulary *vocabulary, clue_vector *clues) {
    vector_sort(clues, compare_likelihoods);
    while (clues->count > CLUES_WEIGHED)
        clue_free(&clues->items[--clues->count]);
    vector_each (clue, clues)
        list_holder_pages(vocabulary, &clue->fragments, &clue->pages);
    vector_sort(clues, compare_pages);
}

static uint64_t bytes_within(struct placement_list placements, const struct corpus *corpus,
                             const uint64_t *within) {
    uint64_t bytes = 0;
    for (const struct placement *at = placements.items; placements.count--; at++)
        if (at->document < corpus->document_limit && bitmap_test(within, at->document))
            bytes += at->end - at->start;
    return bytes;
}

static uint64_t bytes_of_codes(const struct corpus *corpus, const uint64_t *within) {
    uint64_t bytes = 0;
    vector_each (placed, &corpus->segments) {
        struct placement_list in_checkpoint;
        if (within && placements_in_checkpoint(corpus, placed, &in_checkpoint) == 0)
            bytes += bytes_within(in_checkpoint, corpus, within) +
                     bytes_within(placed->recent, corpus, within);
        else
            bytes += placed->segment->length;
    }
    return bytes;
}

/* Each range that an index leaves has a hit, however rare the tokens were thought to be. */
static uint64_t cost_of_plan(const struct plan *plan, uint64_t code_bytes) {
    if (!plan->scanner)
        return 0;
    double hits = plan->share * TOKENS_PER_BYTE * (double)code_bytes;
    for (size_t i = 0; i < plan->corpus->segments.count; i++)
        hits += (double)plan->candidates[i].ranges.count;
    return plan->cost + (uint64_t)(hits * HIT_COST);
}

static int look_up(struct sieve *sieve, struct clue *clue, const struct search_options *options,
                   const uint64_t *within) {
    struct rank_set tokens;
    int status = find_holders(sieve->corpus->vocabulary, &clue->fragments, &clue->pages,
                              &options->cancel, &tokens);
    if (status < 0) {
        rank_set_free(&tokens);
        return status == -EINTR ? status : 0;
    }
    clue->plan = plan_for_tokens(sieve->corpus, tokens, options->engine, within);
    clue->cost = cost_of_plan(clue->plan, bytes_of_codes(sieve->corpus, NULL));
    sieve->cost = MIN(sieve->cost, clue->cost);
    return 0;
}

static bool is_worth_looking_up(const struct sieve *sieve, const struct clue *clue) {
    uint64_t cost = clue->pages.count * PAGE_COST;
    if (!sieve->clues.count)
        return cost <= MAX(sieve->cost, ALWAYS_AFFORDABLE);
    return sieve->cost && sieve->clues.count < CLUES_FOLLOWED &&
           cost <= MAX(sieve->cost / GAMBLE, ALWAYS_AFFORDABLE / GAMBLE);
}

int sieve_make(struct sieve *sieve, const struct corpus *corpus, const struct need *need,
               const struct search_options *options, const uint64_t *within) {
    *sieve =
        (struct sieve){.corpus = corpus, .cost = bytes_of_codes(corpus, within) * DECODING_COST};
    if (options->engine == ENGINE_DECODE)
        return 0;
    clue_vector clues = {0};
    list_clues(need, &clues);
    weigh_clues(corpus->vocabulary, &clues);
    int status = 0;
    vector_each (clue, &clues) {
        if (status == 0 && is_worth_looking_up(sieve, clue))
            status = look_up(sieve, clue, options, within);
        if (clue->plan)
            vector_push(&sieve->clues, *clue);
        else
            clue_free(clue);
    }
    vector_free(&clues);
    vector_sort(&sieve->clues, compare_costs);
    return status;
}

void sieve_free(struct sieve *sieve) {
    vector_each (clue, &sieve->clues)
        clue_free(clue);
    vector_free(&sieve->clues);
}

static bool has_long_gap(const struct clue *clue) {
    vector_each (fragment, &clue->fragments)
        if (fragment->kind == FRAGMENT_GAP && fragment->text.length > 1)
            return true;
    return false;
}

static void mark_later_extents(struct placement_list placements, const struct corpus *corpus,
                               const uint64_t *within, uint64_t *documents) {
    for (const struct placement *at = placements.items; placements.count--; at++)
        if (at->extent > 0 && at->document < corpus->document_limit &&
            (!within || bitmap_test(within, at->document)))
            bitmap_set(documents, at->document);
}

int sieve_documents(const struct sieve *sieve, const uint64_t *within, const struct cancel *cancel,
                    uint64_t *documents) {
    const struct clue *anchor = sieve->clues.items;
    /* Where a change has left a gap cut in two by the end of an extent, no token shows it. */
    vector_each (placed, &sieve->corpus->segments) {
        if (!has_long_gap(anchor))
            break;
        struct placement_list in_checkpoint;
        if (placements_in_checkpoint(sieve->corpus, placed, &in_checkpoint) < 0)
            return -EIO;
        mark_later_extents(in_checkpoint, sieve->corpus, within, documents);
        mark_later_extents(placed->recent, sieve->corpus, within, documents);
    }
    struct document_sets sets = {.within = within,
                                 .found = documents,
                                 .damaged = documents,
                                 .sheds = anchor->plan->cost > WIDE_SCAN_COST};
    return find_documents(anchor->plan, sets, cancel);
}
