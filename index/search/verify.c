#include "index/search/verify.h"

#include "codec/text/escapes.h"
#include "codec/vocabulary/spelling.h"
#include "index/search/loose_gap.h"
#include "index/search/verify_broken.h"

/* Checking for cancelling calls out of the search, so it waits for this much work. */
enum { POLL_TOKENS = 1 << 15 };

void verifier_open(struct verifier *verifier, const struct corpus *corpus) {
    *verifier = (struct verifier){
        .cursor.corpus = corpus, .reader = reader_open(corpus->vocabulary), .fence = NO_SPOT};
    verifier->reader.is_sparse = true;
}

void verifier_close(struct verifier *verifier) {
    cursor_close(&verifier->cursor);
    reader_close(&verifier->reader);
    buffer_free(&verifier->gap.pending);
    buffer_free(&verifier->scratch);
    buffer_free(&verifier->gap_text);
    vector_free(&verifier->loose_gap);
    vector_free(&verifier->readings[0]);
    vector_free(&verifier->readings[1]);
}

int verifier_poll(struct verifier *verifier, const struct cancel *cancel, size_t work) {
    verifier->unpolled += work;
    if (verifier->unpolled < POLL_TOKENS)
        return 0;
    verifier->unpolled = 0;
    return cancel_check(cancel);
}

struct bytes verifier_text(struct verifier *verifier, uint32_t rank) {
    struct bytes text = {(const uint8_t *)"", 1}; /* a NUL, which no punctuation matches */
    if (rank != CURSOR_HOLE && token_text(&verifier->reader, rank, &text) < 0)
        verifier->cursor.status = -EIO;
    return text;
}

struct bytes verifier_gap_text(struct verifier *verifier, uint32_t rank) {
    return with_plain_line_breaks(verifier_text(verifier, rank), &verifier->gap_text);
}

static struct mark mark_in(struct spot token, struct bytes text, size_t bytes) {
    struct mark mark = {token, 0};
    for (size_t i = 0; i < bytes; i++)
        mark.characters += (text.data[i] & 0xc0) != 0x80;
    return mark;
}

/* Feeds the gap ahead to the matcher until it accepts, and marks where that happened. */
static bool reach_punctuation(struct verifier *verifier, const struct plan *plan, bool backward,
                              struct mark *mark, bool *may_be_loose) {
    const struct planned_gap *planned = &plan->gaps[backward ? 0 : plan->term_count];
    struct gap_matcher *gap = &verifier->gap;
    while (gap->verdict == GAP_OPEN) {
        uint32_t rank = cursor_step(&verifier->cursor, backward);
        if (!plan_passes_over(plan, rank))
            return false;
        struct bytes text = verifier_gap_text(verifier, rank);
        gap_feed(gap, text, backward);
        verifier->unpolled += text.length;
        *may_be_loose = *may_be_loose || gap_may_be_loose(planned, text);
        size_t beyond = MIN(gap->pending.length, text.length);
        if (gap->verdict == GAP_ACCEPTED)
            *mark = mark_in(verifier->cursor.token, text, backward ? beyond : text.length - beyond);
    }
    return gap->verdict == GAP_ACCEPTED;
}

/* As verifier_cross_gap, for a gap that is not free, and only if it is as typed. */
static uint32_t cross_typed_gap(struct verifier *verifier, const struct plan *plan,
                                const struct planned_gap *gap, bool backward, uint32_t word_before,
                                bool *may_be_loose) {
    struct cursor *cursor = &verifier->cursor;
    uint32_t rank = cursor_step(cursor, backward);
    gap_start(&verifier->gap, planned_gap_pattern(gap, backward));
    /* One space between two words is implied, and has no token. */
    if (rank != CURSOR_END && cursor_kind(cursor, rank) == TOKEN_WORD &&
        cursor_kind(cursor, word_before) == TOKEN_WORD)
        gap_feed(&verifier->gap, bytes_of(" "), false);
    for (; verifier_passes_over(verifier, plan, rank) && verifier->gap.verdict != GAP_REJECTED;
         rank = cursor_step(cursor, backward)) {
        struct bytes text = verifier_gap_text(verifier, rank);
        gap_feed(&verifier->gap, text, backward);
        *may_be_loose = *may_be_loose || gap_may_be_loose(gap, text);
    }
    return gap_finish(&verifier->gap) ? rank : CURSOR_END;
}

uint32_t verifier_cross_gap(struct verifier *verifier, const struct plan *plan,
                            const struct planned_gap *gap, bool backward, uint32_t word_before) {
    struct cursor *cursor = &verifier->cursor;
    uint32_t rank;
    if (gap->is_free) {
        do
            rank = cursor_step(cursor, backward);
        while (verifier_passes_over(verifier, plan, rank));
        return rank;
    }
    struct spot start = cursor->spot;
    bool may_be_loose = false;
    rank = cross_typed_gap(verifier, plan, gap, backward, word_before, &may_be_loose);
    if (rank != CURSOR_END || !may_be_loose)
        return rank;
    cursor_seek(cursor, start);
    return cross_gap_loosely(verifier, plan, gap, backward);
}

bool verifier_reach_edge(struct verifier *verifier, const struct plan *plan, bool backward,
                         struct mark *edge) {
    struct spot start = verifier->cursor.spot;
    *edge = (struct mark){start, 0};
    const struct planned_gap *gap = &plan->gaps[backward ? 0 : plan->term_count];
    if (gap->is_free)
        return true;
    gap_start(&verifier->gap, planned_gap_pattern(gap, backward));
    bool may_be_loose = false;
    if (reach_punctuation(verifier, plan, backward, edge, &may_be_loose))
        return true;
    if (!may_be_loose)
        return false;
    cursor_seek(&verifier->cursor, start);
    return reach_punctuation_loosely(verifier, plan, gap, backward, edge);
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
        rank = verifier_cross_gap(verifier, plan, gap_beside(plan, term, backward), backward, rank);
        term = backward ? term - 1 : term + 1;
        if (!plan_term_accepts(plan, term, rank, &match->errors))
            return false;
    }
    *words_edge = verifier->cursor.spot;
    return verifier_reach_edge(verifier, plan, backward, edge);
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
    AUTO_BUFFER struct buffer scratch = {0};
    struct bytes text = with_plain_line_breaks(verifier_text(verifier, rank), &scratch);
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
        if (reach_punctuation(verifier, plan, false, &match.end, &(bool){true})) {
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
    if (plan->whole) {
        verify_broken_at(verifier, plan, spot, matches);
        return;
    }
    struct cursor *cursor = &verifier->cursor;
    cursor_seek(cursor, spot);
    uint32_t rank = cursor_next(cursor);
    if (!plan->term_count) {
        if (plan_passes_over(plan, rank))
            verify_punctuation(verifier, plan, spot, rank, matches);
        return;
    }
    struct match match = {0};
    if (plan_passes_over(plan, rank) || !plan_term_accepts(plan, term, rank, &match.errors) ||
        !follow(verifier, plan, term, rank, false, &match))
        return;
    cursor_seek(cursor, spot);
    if (follow(verifier, plan, term, rank, true, &match))
        vector_push(matches, match);
}
