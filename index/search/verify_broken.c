#include "index/search/verify_broken.h"

#include "codec/text/joints.h"
#include "codec/text/unicode.h"

/* In a longer run of stop words, no more are tried as the start of a broken word. */
enum { STOP_WORDS_TRIED = 32 };

/* The token after the cursor, which is left where it was. */
static uint32_t peek(struct cursor *cursor) {
    struct spot spot = cursor->spot;
    uint32_t rank = cursor_next(cursor);
    cursor_seek(cursor, spot);
    return rank;
}

static bool is_of_kind(const struct cursor *cursor, uint32_t rank, enum token_kind kind) {
    return rank < RANK_LIMIT && cursor_kind(cursor, rank) == kind;
}

/* A word of a chain, with the gap before it. */
struct part {
    uint32_t gap, word;
    struct spot start; /* of the word */
};

/* From just after `part`, steps over the chain's next one, if it has one. */
static bool next_part(struct verifier *verifier, struct part *part) {
    struct cursor *cursor = &verifier->cursor;
    struct spot before = cursor->spot;
    if (!is_of_kind(cursor, part->word, TOKEN_WORD))
        return false;
    struct part next = {.gap = cursor_next(cursor)};
    next.word = is_of_kind(cursor, next.gap, TOKEN_GAP) ? cursor_next(cursor) : CURSOR_END;
    next.start = cursor->token;
    bool joins =
        is_of_kind(cursor, next.word, TOKEN_WORD) && next.start.extent == before.extent &&
        gap_joins_words(verifier_text(verifier, part->word), verifier_text(verifier, next.gap),
                        verifier_text(verifier, next.word));
    if (joins)
        *part = next;
    else
        cursor_seek(cursor, before);
    return joins;
}

static bool joint_follows(struct verifier *verifier, const struct plan *plan, size_t term) {
    const struct rank_set *joints = &plan->broken_words[term].joints;
    uint32_t rank = joints->count ? peek(&verifier->cursor) : CURSOR_END;
    return rank < RANK_LIMIT && rank_set_has(joints, rank);
}

/* From just after its first word, steps over a chain, and says what it costs the term. */
static unsigned cost_of_chain(struct verifier *verifier, const struct plan *plan, size_t term,
                              uint32_t word) {
    struct buffer *joined = &verifier->scratch;
    joined->length = 0;
    struct part part = {.word = word};
    struct bytes text = verifier_text(verifier, word);
    buffer_append(joined, text.data, text.length);
    while (joined->length <= KEY_MAX && next_part(verifier, &part)) {
        gap_append_marks(verifier_text(verifier, part.gap), joined);
        text = verifier_text(verifier, part.word);
        buffer_append(joined, text.data, text.length);
    }
    AUTO_BUFFER struct buffer composed = {0};
    unicode_compose(buffer_bytes(joined), &composed);
    verifier->unpolled += composed.length;
    return broken_word_cost(&plan->broken_words[term], buffer_bytes(&composed));
}

/* Of the readings that end together, only the one with the fewest errors is kept. */
static void add_reading(reading_vector *readings, struct reading reading) {
    vector_each (other, readings) {
        if (spot_compare(other->end, reading.end) == 0) {
            *other = reading.errors < other->errors ? reading : *other;
            return;
        }
    }
    vector_push(readings, reading);
}

/* The cursor has just stepped over `word`. Adds the ways in which the term can go on from `so_far`:
 * with that word, and with the chain that it starts. */
static void take_word(struct verifier *verifier, const struct plan *plan, size_t term,
                      uint32_t word, struct reading so_far, reading_vector *readings) {
    struct cursor *cursor = &verifier->cursor;
    if (word >= RANK_LIMIT)
        return;
    verifier->unpolled++;
    struct reading whole = so_far;
    whole.word = word;
    whole.end = cursor->spot;
    struct reading joined = whole;
    if (!plan_passes_over(plan, word) && plan_term_accepts(plan, term, word, &whole.errors))
        add_reading(readings, whole);
    if (!joint_follows(verifier, plan, term))
        return;
    unsigned cost = cost_of_chain(verifier, plan, term, word);
    unsigned allowance = plan->phrase->rules->phrase_errors;
    joined.errors += allowance ? cost : 0;
    joined.end = cursor->spot;
    joined.has_chain = true;
    if (cost != NO_MATCH && joined.errors <= allowance)
        add_reading(readings, joined);
}

/* Crosses the gap before a term, up to the stop word at `fence` if that is a spot. */
static void go_on(struct verifier *verifier, const struct plan *plan, size_t term,
                  struct reading so_far, struct spot fence, reading_vector *readings) {
    cursor_seek(&verifier->cursor, so_far.end);
    verifier->fence = fence;
    uint32_t word = verifier_cross_gap(verifier, plan, &plan->gaps[term], false, so_far.word);
    verifier->fence = NO_SPOT;
    take_word(verifier, plan, term, word, so_far, readings);
}

/* The first part of a broken word may look like a stop word, as "the" does in "the-ory". */
static void try_stop_words(struct verifier *verifier, const struct plan *plan, size_t term,
                           struct reading so_far, reading_vector *readings) {
    struct cursor *cursor = &verifier->cursor;
    cursor_seek(cursor, so_far.end);
    uint32_t rank;
    for (size_t tried = 0;
         tried < STOP_WORDS_TRIED && plan_passes_over(plan, rank = cursor_next(cursor));) {
        tried += cursor_kind(cursor, rank) != TOKEN_GAP;
        struct spot start = cursor->token;
        struct spot end = cursor->spot;
        if (joint_follows(verifier, plan, term))
            go_on(verifier, plan, term, so_far, start, readings);
        cursor_seek(cursor, end);
    }
}

/* Returns the ways in which all the terms can be read from the word at `start`. */
static reading_vector *read_terms(struct verifier *verifier, const struct plan *plan,
                                  struct spot start) {
    reading_vector *readings = &verifier->readings[0];
    readings->count = 0;
    cursor_seek(&verifier->cursor, start);
    take_word(verifier, plan, 0, cursor_next(&verifier->cursor), (struct reading){0}, readings);
    for (size_t term = 1; term < plan->term_count && readings->count; term++) {
        reading_vector *longer = &verifier->readings[term % 2];
        longer->count = 0;
        vector_each (reading, readings) {
            go_on(verifier, plan, term, *reading, NO_SPOT, longer);
            if (plan->stop_words.count)
                try_stop_words(verifier, plan, term, *reading, longer);
        }
        readings = longer;
    }
    return readings;
}

/* The shortest reading of the phrase from `start`, with its punctuation. */
static bool match_from(struct verifier *verifier, const struct plan *plan, struct spot start,
                       struct match *match, bool *has_chain) {
    bool found = false;
    const reading_vector *readings = read_terms(verifier, plan, start);
    vector_each (reading, readings) {
        struct mark end;
        cursor_seek(&verifier->cursor, reading->end);
        if ((found && spot_compare(reading->end, match->words_end) > 0) ||
            !verifier_reach_edge(verifier, plan, false, &end))
            continue;
        *match = (struct match){
            .end = end, .words_start = start, .words_end = reading->end, .errors = reading->errors};
        *has_chain = reading->has_chain;
        found = true;
    }
    if (found)
        cursor_seek(&verifier->cursor, start);
    return found && verifier_reach_edge(verifier, plan, true, &match->start);
}

static bool matches_from_later_part(struct verifier *verifier, const struct plan *plan,
                                    struct spot start) {
    struct cursor *cursor = &verifier->cursor;
    cursor_seek(cursor, start);
    struct part part = {.word = cursor_next(cursor)};
    for (size_t parts = 1; parts < WORD_MAX && next_part(verifier, &part); parts++) {
        struct spot end = cursor->spot;
        if (match_from(verifier, plan, part.start, &(struct match){0}, &(bool){0}))
            return true;
        cursor_seek(cursor, end);
    }
    return false;
}

static void try_start(struct verifier *verifier, const struct plan *plan, struct spot start,
                      match_vector *matches) {
    struct match match;
    bool has_chain = false;
    if (match_from(verifier, plan, start, &match, &has_chain) && has_chain &&
        !matches_from_later_part(verifier, plan, start))
        vector_push(matches, match);
}

/* The word just stepped over backward; true unless it is a later part of a chain. */
static bool starts_whole_word(struct verifier *verifier) {
    uint32_t before = cursor_previous(&verifier->cursor);
    return !is_of_kind(&verifier->cursor, before, TOKEN_GAP) ||
           !gap_joins(verifier_text(verifier, before));
}

static bool was_tried(const struct verifier *verifier, const struct plan *broken,
                      struct spot spot) {
    return verifier->tried.plan == broken &&
           verifier->tried.document == verifier->cursor.document &&
           spot_compare(verifier->tried.spot, spot) == 0;
}

void verify_broken_before(struct verifier *verifier, const struct plan *broken, struct spot spot,
                          match_vector *matches) {
    struct cursor *cursor = &verifier->cursor;
    const struct plan *plan = broken->whole;
    /* No chain with a joint has more parts than WORD_MAX. */
    for (size_t terms = 0, words = 0;
         terms < broken->terms_before && words < broken->terms_before * WORD_MAX;) {
        cursor_seek(cursor, spot);
        uint32_t rank = cursor_previous(cursor);
        spot = cursor->spot;
        if (rank == CURSOR_END || was_tried(verifier, broken, spot))
            return;
        if (cursor_kind(cursor, rank) == TOKEN_GAP)
            continue;
        if (!plan_passes_over(plan, rank)) {
            terms += starts_whole_word(verifier);
            words++;
        }
        try_start(verifier, plan, spot, matches);
    }
}

void verify_broken_at(struct verifier *verifier, const struct plan *broken, struct spot spot,
                      match_vector *matches) {
    struct cursor *cursor = &verifier->cursor;
    cursor_seek(cursor, spot);
    if (is_of_kind(cursor, peek(cursor), TOKEN_GAP) && cursor_previous(cursor) == CURSOR_END)
        return;
    spot = cursor->spot;
    try_start(verifier, broken->whole, spot, matches);
    verify_broken_before(verifier, broken, spot, matches);
    verifier->tried =
        (__typeof__(verifier->tried)){.plan = broken, .document = cursor->document, .spot = spot};
}
