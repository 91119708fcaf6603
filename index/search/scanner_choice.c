/* The choices here rest on estimates. A poor one costs time, but never changes a result. */
#include "index/search/scanner_choice.h"

#include <assert.h>

#include "codec/base/cpu.h"

/* Shift-or decodes every token, but reports only places where several words of the phrase agree.
 * The other scanners decode next to nothing, but send every occurrence of the anchor to the
 * verifier. If verifying one costs as much as decoding some 25 tokens, they break even at this
 * share. */
#define DENSE_SHARE 0.04

/* Boyer-Moore-Horspool skips at most the length of the shortest code, and less the more codes there
 * are. So it is for the few spellings of one word, none with a code under three bytes. */
static bool suits_bmh(const struct rank_set *set) {
    return set->count && set->count <= RANKS_INLINE && set->list.items[0] >= TWO_BYTE_RANKS;
}

static enum engine fastest_scan(const struct plan *plan, const struct rank_set *set) {
    /* A set too large to list would fill the tables of the other two, which then filter nothing. */
    if (!rank_set_is_listed(set))
        return ENGINE_SHIFT_OR;
    /* Where an index has narrowed the scan, there are fewer hits for shift-or to spare. */
    if (plan->term_count > 1 && set->share > DENSE_SHARE && !plan_index_name(plan))
        return ENGINE_SHIFT_OR;
    return !cpu_has_vectors() && suits_bmh(set) ? ENGINE_BMH : ENGINE_VECTOR;
}

static bool candidates_are_everything(const struct plan *plan) {
    for (size_t i = 0; i < plan->corpus->segments.count; i++)
        if (plan->candidates[i].found_by || !plan->candidates[i].ranges.count)
            return false;
    return true;
}

/* Shift-or follows consecutive words of the phrase and reports the last, which so becomes the
 * anchor. It may go past the old anchor only if every segment is scanned whole, since narrower
 * candidates need not hold the later words. */
static struct scanner *follow_phrase(struct plan *plan) {
    const struct rank_set *sets[SHIFT_OR_TERMS];
    size_t usable = candidates_are_everything(plan) ? MAX(plan->term_count, 1) : plan->anchor + 1;
    size_t count = MIN(usable, SHIFT_OR_TERMS);
    plan->anchor = MAX(plan->anchor, count - 1);
    for (size_t i = 0; i < count; i++)
        sets[i] = plan_set(plan, plan->anchor + 1 - count + i);
    return shift_or_new(plan->corpus->vocabulary, sets, count, &plan->stop_words);
}

void choose_scanner(struct plan *plan, enum engine engine) {
    assert(plan->candidates && !plan->scanner);
    const struct rank_set *set = plan_set(plan, plan->anchor);
    if (!set) /* only shift-or can look for any word */
        engine = ENGINE_SHIFT_OR;
    else if (!engine_only_scans(engine))
        engine = fastest_scan(plan, set);

    if (engine == ENGINE_SHIFT_OR)
        plan->scanner = follow_phrase(plan);
    else
        plan->scanner = engine == ENGINE_BMH ? bmh_new(set) : vector_new(set);
}
