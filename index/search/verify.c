#include "index/search/verify.h"

#include "codec/vocabulary/spelling.h"

/* Checking for cancelling calls out of the search, so it waits for this much work. */
enum { POLL_TOKENS = 1 << 15 };

void verifier_open(struct verifier *verifier, const struct corpus *corpus) {
    *verifier =
        (struct verifier){.cursor.corpus = corpus, .reader = reader_open(corpus->vocabulary)};
}

void verifier_close(struct verifier *verifier) {
    cursor_close(&verifier->cursor);
    reader_close(&verifier->reader);
    buffer_free(&verifier->gap.pending);
}

int verifier_poll(struct verifier *verifier, const struct cancel *cancel, size_t work) {
    verifier->unpolled += work;
    if (verifier->unpolled < POLL_TOKENS)
        return 0;
    verifier->unpolled = 0;
    return cancel_check(cancel);
}

static struct bytes text_of(struct verifier *verifier, uint32_t rank) {
    struct bytes text = {(const uint8_t *)"", 1}; /* a NUL, which no punctuation matches */
    if (rank != CURSOR_HOLE && token_text(&verifier->reader, rank, &text) < 0)
        verifier->cursor.status = -EIO;
    return text;
}

static struct mark mark_in(struct spot token, struct bytes text, size_t bytes) {
    struct mark mark = {token, 0};
    for (size_t i = 0; i < bytes; i++)
        mark.characters += (text.data[i] & 0xc0) != 0x80;
    return mark;
}

/* Feeds the gap ahead to the matcher until it accepts, and marks where that happened. */
static bool reach_punctuation(struct verifier *verifier, const struct plan *plan, bool backward,
                              struct mark *mark) {
    struct gap_matcher *gap = &verifier->gap;
    while (gap->verdict == GAP_OPEN) {
        uint32_t rank = cursor_step(&verifier->cursor, backward);
        if (!plan_passes_over(plan, rank))
            return false;
        struct bytes text = text_of(verifier, rank);
        gap_feed(gap, text, backward);
        verifier->unpolled += text.length;
        size_t beyond = MIN(gap->pending.length, text.length);
        if (gap->verdict == GAP_ACCEPTED)
            *mark = mark_in(verifier->cursor.token, text, backward ? beyond : text.length - beyond);
    }
    return gap->verdict == GAP_ACCEPTED;
}

static void start_gap(struct verifier *verifier, const struct planned_gap *gap, bool backward) {
    gap_start(&verifier->gap, backward ? buffer_bytes(&gap->backward) : gap->forward);
}

/* Steps over a gap and the word after it. Returns the word, or CURSOR_END if the gap is wrong. */
static uint32_t cross_gap(struct verifier *verifier, const struct plan *plan,
                          const struct planned_gap *gap, bool backward, uint32_t word_before) {
    struct cursor *cursor = &verifier->cursor;
    uint32_t rank = cursor_step(cursor, backward);
    if (gap->is_free) {
        while (plan_passes_over(plan, rank))
            rank = cursor_step(cursor, backward);
        return rank;
    }
    start_gap(verifier, gap, backward);
    /* One space between two words is implied, and has no token. */
    if (rank != CURSOR_END && cursor_kind(cursor, rank) == TOKEN_WORD &&
        cursor_kind(cursor, word_before) == TOKEN_WORD)
        gap_feed(&verifier->gap, bytes_of(" "), false);
    for (; plan_passes_over(plan, rank) && verifier->gap.verdict != GAP_REJECTED;
         rank = cursor_step(cursor, backward))
        gap_feed(&verifier->gap, text_of(verifier, rank), backward);
    return gap_finish(&verifier->gap) ? rank : CURSOR_END;
}

/* Whether the word can stand for the term. Adds to `errors` what the word takes from the phrase's
 * allowance. */
ALWAYS_INLINE bool term_accepts(const struct plan *plan, size_t term, uint32_t rank,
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

static const struct planned_gap *gap_beside(const struct plan *plan, size_t term, bool backward) {
    return &plan->gaps[term + (backward ? 0 : 1)];
}

/* Follows the phrase from the word just stepped over to one of its ends. */
static bool follow(struct verifier *verifier, const struct plan *plan, size_t term, uint32_t rank,
                   bool backward, struct match *match) {
    struct spot *words_edge = backward ? &match->words_start : &match->words_end;
    struct mark *edge = backward ? &match->start : &match->end;
    while (term != (backward ? 0 : plan->term_count - 1)) {
        rank = cross_gap(verifier, plan, gap_beside(plan, term, backward), backward, rank);
        term = backward ? term - 1 : term + 1;
        if (!term_accepts(plan, term, rank, &match->errors))
            return false;
    }
    *words_edge = verifier->cursor.spot;
    *edge = (struct mark){*words_edge, 0};
    const struct planned_gap *outer = gap_beside(plan, term, backward);
    if (outer->is_free)
        return true;
    start_gap(verifier, outer, backward);
    return reach_punctuation(verifier, plan, backward, edge);
}

static bool is_ruled_out(const struct verifier *verifier, const struct plan *plan,
                         struct spot spot) {
    return verifier->ruled_out.plan == plan &&
           verifier->ruled_out.document == verifier->cursor.document &&
           spot_compare(spot, verifier->ruled_out.from) > 0 &&
           spot_compare(spot, verifier->ruled_out.to) < 0;
}

/* For a phrase without words: tries each place in a gap token where its punctuation could start. */
static void verify_punctuation(struct verifier *verifier, const struct plan *plan, struct spot spot,
                               uint32_t rank, match_vector *matches) {
    struct cursor *cursor = &verifier->cursor;
    if (is_ruled_out(verifier, plan, spot))
        return;
    struct spot after = cursor->spot;
    struct bytes text = text_of(verifier, rank);
    struct bytes pattern = {plan->gaps[0].forward.data + 1, plan->gaps[0].forward.length - 1};
    for (size_t at = 0; at < text.length; at++) {
        if (text.data[at] != pattern.data[0])
            continue;
        struct match match = {.start = mark_in(spot, text, at), .words_start = spot};
        cursor_seek(cursor, after);
        gap_start(&verifier->gap, pattern);
        gap_feed(&verifier->gap, (struct bytes){text.data + at, text.length - at}, false);
        if (verifier->gap.verdict == GAP_ACCEPTED)
            match.end = mark_in(spot, text, text.length - verifier->gap.pending.length);
        if (reach_punctuation(verifier, plan, false, &match.end)) {
            match.words_end = cursor->spot;
            vector_push(matches, match);
        } else if (verifier->gap.verdict == GAP_OPEN) {
            /* The gap ran out, as it would for any later start. */
            verifier->ruled_out = (__typeof__(verifier->ruled_out)){
                .plan = plan, .document = cursor->document, .from = spot, .to = cursor->token};
            return;
        }
    }
}

void verify_at(struct verifier *verifier, const struct plan *plan, size_t term, struct spot spot,
               match_vector *matches) {
    struct cursor *cursor = &verifier->cursor;
    cursor_seek(cursor, spot);
    uint32_t rank = cursor_next(cursor);
    if (!plan->term_count) {
        if (plan_passes_over(plan, rank))
            verify_punctuation(verifier, plan, spot, rank, matches);
        return;
    }
    struct match match = {0};
    if (plan_passes_over(plan, rank) || !term_accepts(plan, term, rank, &match.errors) ||
        !follow(verifier, plan, term, rank, false, &match))
        return;
    cursor_seek(cursor, spot);
    if (follow(verifier, plan, term, rank, true, &match))
        vector_push(matches, match);
}
