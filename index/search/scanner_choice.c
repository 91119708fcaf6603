#include "index/search/scanner_choice.h"

#include "codec/base/cpu.h"

/* Above this share of tokens, verifying each hit costs more than following the whole phrase. */
#define DENSE_SHARE 0.04

static enum engine fastest_scan(const struct rank_set *set, size_t words) {
    if (!rank_set_is_listed(set) || (words > 1 && set->share > DENSE_SHARE))
        return ENGINE_SHIFT_OR;
    if (cpu_has_vectors())
        return ENGINE_VECTOR;
    return set->count && set->count <= RANKS_INLINE && set->list.items[0] >= TWO_BYTE_RANKS
               ? ENGINE_BMH
               : ENGINE_VECTOR;
}

static bool candidates_are_everything(const struct plan *plan) {
    for (size_t i = 0; i < plan->corpus->segments.count; i++)
        if (plan->candidates[i].found_by || !plan->candidates[i].ranges.count)
            return false;
    return true;
}

/* Shift-or follows a stretch of the phrase that holds the anchor, and reports its end. Where the
 * candidates are the anchor's, the stretch has to end there. */
static struct scanner *follow_phrase(struct plan *plan) {
    const struct rank_set *sets[SHIFT_OR_TERMS];
    size_t count =
        MIN(candidates_are_everything(plan) ? MAX(plan->term_count, 1) : plan->anchor + 1,
            SHIFT_OR_TERMS);
    plan->anchor = MAX(plan->anchor, count - 1);
    for (size_t i = 0; i < count; i++)
        sets[i] = plan_set(plan, plan->anchor + 1 - count + i);
    return shift_or_new(plan->corpus->vocabulary, sets, count, &plan->stop_words);
}

void choose_scanner(struct plan *plan, enum engine engine) {
    const struct rank_set *rarest = plan_set(plan, plan->anchor);
    if (rarest && !engine_only_scans(engine))
        engine = fastest_scan(rarest, plan_index_name(plan) ? 1 : plan->term_count);
    if (!rarest || engine == ENGINE_SHIFT_OR)
        plan->scanner = follow_phrase(plan);
    else
        plan->scanner = (engine == ENGINE_BMH ? bmh_new : vector_new)(rarest);
}
