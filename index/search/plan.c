#include "index/search/plan.h"

#include <assert.h>

#include "index/match/lookup.h"
#include "index/search/candidates.h"
#include "index/search/gap.h"
#include "index/search/scanner_choice.h"

int engine_parse(const char *name, enum engine *engine) {
    static const char *const names[] = {"auto",  "bmh",     "vector", "shiftor",
                                        "index", "wavelet", "suffix", "decode"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (strcmp(name, names[i]) == 0) {
            *engine = (enum engine)i;
            return 0;
        }
    }
    return fail(
        EINVAL,
        "unknown engine '%s'; use auto, bmh, vector, shiftor, index, wavelet, suffix or decode",
        name);
}

static bool is_glyph(const struct term *term) {
    AUTO_BUFFER struct buffer text = {0};
    int32_t c;
    return pattern_prefix(term->pattern, &text) && text.length &&
           utf8_decode(text.data, text.length, &c) && character_class(c) == CLASS_GLYPH;
}

static enum line_wrap wrapping_of(const struct phrase *phrase, size_t gap) {
    const struct term *terms = phrase->terms.items;
    if ((gap > 0 && is_glyph(&terms[gap - 1])) ||
        (gap < phrase->terms.count && is_glyph(&terms[gap])))
        return WRAPS_ANYWHERE;
    return bytes_equal(buffer_bytes(&phrase->gaps.items[gap]), bytes_of("-")) ? WRAPS_AT_END
                                                                              : WRAPS_NOWHERE;
}

static void plan_gap(struct planned_gap *gap, const struct phrase *phrase, size_t index) {
    struct bytes pattern = buffer_bytes(&phrase->gaps.items[index]);
    gap->wrapping = wrapping_of(phrase, index);
    gap->forward = pattern;
    gap->is_free = gap_is_free(pattern);
    for (size_t i = pattern.length; i > 0; i--)
        buffer_push(&gap->backward, pattern.data[i - 1]);
}

static int match_punctuation(struct plan *plan) {
    struct bytes pattern = plan->gaps[0].forward;
    assert(pattern.length > 1 && pattern.data[0] == GAP_ANY);
    struct vocabulary_reader reader = reader_open(plan->corpus->vocabulary);
    int status = lookup_punctuation(
        &reader, gap_first_piece((struct bytes){pattern.data + 1, pattern.length - 1}),
        &plan->punctuation);
    reader_close(&reader);
    return status;
}

static int match_vocabulary(struct plan *plan, const struct cancel *cancel) {
    struct vocabulary *vocabulary = plan->corpus->vocabulary;
    const struct match_rules *rules = plan->phrase->rules;
    rank_set_start(&plan->punctuation, vocabulary);
    rank_set_start(&plan->stop_words, vocabulary);
    int status = vocabulary_check_parts(vocabulary);
    if (status == 0 && !plan->term_count)
        status = match_punctuation(plan);
    else if (status == 0 && rules->stop_words)
        status = match_stop_words(vocabulary, rules->stop_words, &plan->stop_words);
    rank_set_finish(&plan->punctuation, vocabulary);
    rank_set_finish(&plan->stop_words, vocabulary);
    for (size_t i = 0; status == 0 && i < plan->term_count; i++)
        status =
            match_term(vocabulary, &plan->phrase->terms.items[i], rules, cancel, &plan->terms[i]);
    return status;
}

static bool can_match(const struct plan *plan) {
    for (size_t i = 0; i < plan->term_count; i++)
        if (!plan->terms[i].is_any_word && !plan->terms[i].all.count)
            return false;
    return plan->term_count || plan->punctuation.count;
}

static struct plan *start_plan(const struct corpus *corpus, size_t term_count) {
    struct plan *plan = xcalloc(1, sizeof *plan);
    plan->corpus = corpus;
    plan->term_count = term_count;
    plan->terms = xcalloc(term_count, sizeof *plan->terms);
    plan->gaps = xcalloc(term_count + 1, sizeof *plan->gaps);
    return plan;
}

static struct plan *finish_plan(struct plan *plan, enum engine engine, const uint64_t *within) {
    engine = engine == ENGINE_DECODE ? ENGINE_AUTO : engine;
    plan->within = within;
    if (can_match(plan)) {
        choose_candidates(plan, engine);
        choose_scanner(plan, engine);
    }
    plan->within = NULL;
    return plan;
}

/* For a lone star at a free end of the phrase, one part of a broken word does as well as the whole.
 */
static bool needs_broken_words(const struct plan *plan, size_t term) {
    bool is_at_free_end = (term == 0 && plan->gaps[0].is_free) ||
                          (term + 1 == plan->term_count && plan->gaps[term + 1].is_free);
    return !plan->terms[term].is_any_word || !is_at_free_end || plan->stop_words.count;
}

static int match_joints(struct plan *plan, const struct cancel *cancel) {
    struct vocabulary *vocabulary = plan->corpus->vocabulary;
    plan->broken_words = xcalloc(plan->term_count, sizeof *plan->broken_words);
    int status = 0;
    for (size_t i = 0; status == 0 && i < plan->term_count; i++) {
        if (!plan->corpus->has_first_word_rule && needs_broken_words(plan, i))
            status = match_broken_words(vocabulary, &plan->phrase->terms.items[i],
                                        plan->phrase->rules, cancel, &plan->broken_words[i]);
        else
            rank_set_start(&plan->broken_words[i].joints, vocabulary);
    }
    return status;
}

static void add_ranks(struct rank_set *set, const struct rank_set *more) {
    for (uint32_t rank = 0; (rank = rank_set_next(more, rank)) < more->limit; rank++)
        rank_set_add(set, rank);
}

/* A match with a broken word has a joint of some term, and a word or a joint of every term. Returns
 * the term for which that is rarest, or the number of terms if the joints of all are rarer still.
 */
static size_t rarest_with_joints(const struct plan *plan) {
    double least = 0;
    for (size_t i = 0; i < plan->term_count; i++)
        least += plan->broken_words[i].joints.share;
    size_t rarest = plan->term_count;
    for (size_t i = 0; i < plan->term_count; i++) {
        double share = plan->terms[i].all.share + plan->broken_words[i].joints.share;
        if (!plan->terms[i].is_any_word && share < least) {
            least = share;
            rarest = i;
        }
    }
    return rarest;
}

static void plan_broken_words(struct plan *plan, enum engine engine, const uint64_t *within) {
    size_t rarest = rarest_with_joints(plan);
    size_t last = 0;
    struct rank_set tokens;
    rank_set_start(&tokens, plan->corpus->vocabulary);
    for (size_t i = 0; i < plan->term_count; i++) {
        const struct rank_set *joints = &plan->broken_words[i].joints;
        if (i == rarest)
            add_ranks(&tokens, &plan->terms[i].all);
        if (i == rarest || (rarest == plan->term_count && joints->count)) {
            add_ranks(&tokens, joints);
            last = i;
        }
    }
    if (!tokens.count)
        return;
    rank_set_finish(&tokens, plan->corpus->vocabulary);
    plan->broken = plan_for_tokens(plan->corpus, tokens, engine, within);
    plan->broken->whole = plan;
    plan->broken->terms_before = last;
    plan->cost += plan->broken->cost;
}

/* Makes a plan as far as its sets of ranks. Free it even after a failure. */
static int match_phrase(const struct corpus *corpus, const struct phrase *phrase,
                        const struct cancel *cancel, struct plan **out) {
    assert(phrase->gaps.count == phrase->terms.count + 1);
    struct plan *plan = *out = start_plan(corpus, phrase->terms.count);
    plan->phrase = phrase;
    for (size_t i = 0; i <= plan->term_count; i++)
        plan_gap(&plan->gaps[i], phrase, i);
    int status = match_vocabulary(plan, cancel);
    return status < 0 ? status : match_joints(plan, cancel);
}

int plan_new(const struct corpus *corpus, const struct phrase *phrase,
             const struct search_options *options, const uint64_t *within, struct plan **out) {
    struct plan *plan;
    int status = match_phrase(corpus, phrase, &options->cancel, &plan);
    if (status < 0) {
        plan_free(plan);
        return status;
    }
    *out = finish_plan(plan, options->engine, within);
    plan_broken_words(plan, options->engine, within);
    return 0;
}

int plan_for_broken_words(const struct corpus *corpus, const struct phrase *phrase,
                          enum engine engine, struct plan **plan) {
    int status = match_phrase(corpus, phrase, NULL, plan);
    if (status == 0)
        plan_broken_words(*plan, engine, NULL);
    return status;
}

struct plan *plan_for_tokens(const struct corpus *corpus, struct rank_set tokens,
                             enum engine engine, const uint64_t *within) {
    struct plan *plan = start_plan(corpus, 1);
    plan->terms[0].all = tokens;
    plan->gaps[0].is_free = plan->gaps[1].is_free = true;
    rank_set_start(&plan->stop_words, corpus->vocabulary);
    return finish_plan(plan, engine, within);
}

void plan_free(struct plan *plan) {
    if (!plan)
        return;
    for (size_t i = 0; i < plan->term_count; i++)
        term_ranks_free(&plan->terms[i]);
    for (size_t i = 0; plan->broken_words && i < plan->term_count; i++)
        broken_words_free(&plan->broken_words[i]);
    free(plan->broken_words);
    plan_free(plan->broken);
    for (size_t i = 0; i <= plan->term_count; i++)
        buffer_free(&plan->gaps[i].backward);
    rank_set_free(&plan->punctuation);
    rank_set_free(&plan->stop_words);
    free(plan->terms);
    free(plan->gaps);
    candidates_free(plan->candidates, plan->corpus->segments.count);
    free(plan->scanner);
    free(plan);
}

const char *plan_index_name(const struct plan *plan) {
    for (size_t i = 0; plan->candidates && i < plan->corpus->segments.count; i++)
        if (plan->candidates[i].found_by)
            return plan->candidates[i].found_by;
    return NULL;
}

struct range_list plan_ranges(const struct plan *plan, const struct placed_segment *placed,
                              uint32_t position) {
    const range_vector *ranges = &plan->candidates[placed - plan->corpus->segments.items].ranges;
    size_t first = PARTITION_POINT(ranges->count, ranges->items[at].to <= position);
    return first < ranges->count ? (struct range_list){ranges->items + first, ranges->count - first}
                                 : (struct range_list){0};
}

static bool has_candidates_in(const struct plan *plan, const struct extent *extent) {
    if (!plan || !plan->scanner)
        return false;
    const struct placed_segment *placed = corpus_segment(plan->corpus, extent->source);
    if (!placed)
        return true; /* so that the search meets the damage */
    struct range_list ranges = plan_ranges(plan, placed, (uint32_t)extent->position);
    return ranges.count && ranges.items[0].from < extent->position + extent->stored;
}

bool plan_may_occur(const struct plan *plan, const struct extent *extent) {
    return extent->type == EXTENT_CODES &&
           (has_candidates_in(plan, extent) || has_candidates_in(plan->broken, extent));
}
