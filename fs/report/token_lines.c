#include "fs/report/token_lines.h"

#include "codec/vocabulary/spelling.h"

enum {
    /* A line with fewer tokens is spelled in full at once, since it is seldom cut. */
    LONG_LINE_TOKENS = LINE_SHOWN_MAX / 8,
    /* No more is looked at on each side of a match, with the bytes that show where a character
     * starts. */
    SHOWN_BYTES = AROUND_MATCH + 24,
    /* With a match for so few bytes of codes, it is quicker to decode all of the extent. */
    DENSE_BYTES = 128,
};

struct line_token {
    uint32_t rank;
    struct spot end;
    bool is_hidden;    /* a space stands in for it, since it is rare and will not be shown */
    uint32_t from, to; /* in the raw bytes */
};

struct line_speller {
    struct extent_task *task;
    const struct token_matches *found;
    size_t next; /* of its matches */
    bool is_unfit;
    bool starts_on_newline; /* so the line has only the end of its first token */
    VECTOR(struct line_token) tokens;
    struct file_text text; /* its window has the line's raw bytes, as if they were the extent's */
    struct line line;
};

static bool is_in_extent(const struct line_speller *speller, uint32_t rank) {
    return rank < RANK_LIMIT &&
           speller->found->verifier->cursor.token.extent == speller->task->extent.index;
}

/* Steps over the next token, and gives 1 if the line may go on beyond it. `*rank` is CURSOR_END if
 * there is none. */
static int step(struct line_speller *speller, bool backward, uint32_t *rank) {
    struct verifier *verifier = speller->found->verifier;
    uint32_t outermost = backward ? 0 : (uint32_t)verifier->cursor.extents.count - 1;
    *rank = cursor_step(&verifier->cursor, backward);
    if (!is_in_extent(speller, *rank)) {
        speller->is_unfit |= *rank != CURSOR_END || speller->task->extent.index != outermost;
        *rank = CURSOR_END;
        return verifier->cursor.status;
    }
    struct text_place place = {0};
    if (cursor_kind(&verifier->cursor, *rank) == TOKEN_GAP &&
        count_token_newlines(&verifier->reader, rank, 1, &place) < 0)
        return -EIO;
    return !place.newlines;
}

/* Lists those of the next match's line, with the two that have its newlines. */
static int list_tokens(struct line_speller *speller) {
    struct cursor *cursor = &speller->found->verifier->cursor;
    cursor_seek(cursor, speller->found->matches->items[speller->next].start.spot);
    uint32_t rank;
    int status;
    while ((status = step(speller, true, &rank)) > 0)
        continue;
    speller->starts_on_newline = rank != CURSOR_END;
    speller->tokens.count = 0;
    for (bool goes_on = status == 0 && !speller->is_unfit; goes_on;) {
        status = step(speller, false, &rank);
        goes_on =
            status > 0 || (status == 0 && speller->starts_on_newline && !speller->tokens.count);
        if (rank == CURSOR_END)
            break;
        vector_push(&speller->tokens, (struct line_token){.rank = rank, .end = cursor->spot});
    }
    return MIN(status, 0);
}

static int spell_line(struct line_speller *speller) {
    struct verifier *verifier = speller->found->verifier;
    struct buffer *raw = &speller->text.window;
    struct text_place place = {0};
    raw->length = 0;
    vector_each (token, &speller->tokens) {
        place.after_word &= !token->is_hidden;
        bool has_space =
            place.after_word && cursor_kind(&verifier->cursor, token->rank) == TOKEN_WORD;
        token->from = (uint32_t)raw->length + has_space;
        if (token->is_hidden)
            buffer_push(raw, ' ');
        else if (spell_tokens(&verifier->reader, &token->rank, 1, &place, raw) < 0)
            return -EIO;
        token->to = (uint32_t)raw->length;
    }
    return 0;
}

/* The first token that ends after a spot, or the count. */
static size_t token_after(const struct line_speller *speller, struct spot spot) {
    return PARTITION_POINT(speller->tokens.count,
                           spot_compare(speller->tokens.items[at].end, spot) <= 0);
}

/* Gives the line its edges and spans, and returns the first match that is not on it. */
static size_t place_line(struct line_speller *speller) {
    const struct line_token *tokens = speller->tokens.items;
    const struct buffer *raw = &speller->text.window;
    const uint8_t *before =
        speller->starts_on_newline ? memrchr(raw->data, '\n', tokens->to) : NULL;
    size_t start = before ? (size_t)(before + 1 - raw->data) : 0;
    const uint8_t *after = memchr(raw->data + start, '\n', raw->length - start);
    struct line *line = &speller->line;
    uint64_t base = speller->text.base;
    line->start = base + start;
    line->end = base + (after ? (size_t)(after - raw->data) : raw->length);
    line->spans.count = 0;
    const match_vector *matches = speller->found->matches;
    size_t next = speller->next;
    for (size_t first;
         next < matches->count &&
         (first = token_after(speller, matches->items[next].start.spot)) < speller->tokens.count;
         next++) {
        struct spot end = matches->items[next].end.spot;
        speller->is_unfit |= spot_compare(end, vector_last(&speller->tokens)->end) > 0;
        line_cover(line, base + tokens[first].from,
                   base + tokens[MAX(token_after(speller, end), 1) - 1].to);
    }
    return next;
}

static bool is_cut(const struct line *line) {
    return line->end - line->start > LINE_SHOWN_MAX + SHOWN_BYTES;
}

/* A line that is cut even with every rare token at its shortest needs only those near its matches.
 */
static int hide_what_is_cut(struct line_speller *speller) {
    struct line_token *tokens = speller->tokens.items;
    for (size_t i = 1; i + 1 < speller->tokens.count; i++)
        tokens[i].is_hidden = tokens[i].rank >= TWO_BYTE_RANKS;
    if (spell_line(speller) < 0)
        return -EIO;
    place_line(speller);
    const struct line *line = &speller->line;
    size_t span = 0;
    vector_each (token, &speller->tokens) {
        uint64_t from = speller->text.base + token->from;
        while (span < line->spans.count && line->spans.items[span].to + SHOWN_BYTES < from)
            span++;
        if (!is_cut(line) || line->spans.count == LINE_SHOWN_MAX ||
            (span < line->spans.count && line->spans.items[span].from <= from + SHOWN_BYTES))
            token->is_hidden = false;
    }
    return 0;
}

static int pack_line(struct line_speller *speller) {
    int status = list_tokens(speller);
    if (status < 0 || speller->is_unfit || !speller->tokens.count)
        return status;
    /* In a legacy encoding, the start of a character may show only far before it. */
    if (speller->tokens.count > LONG_LINE_TOKENS &&
        extent_stored(&speller->task->extent)->charset == CHARSET_UTF8)
        status = hide_what_is_cut(speller);
    if (status < 0 || (status = spell_line(speller)) < 0)
        return status;
    speller->next = place_line(speller);
    if ((status = line_render(&speller->line, &speller->text)) == 0)
        line_pack(&speller->line, &speller->task->output);
    return status;
}

static bool is_only_words(const struct match *match) {
    return !match->start.characters && !match->end.characters &&
           spot_compare(match->start.spot, match->words_start) == 0 &&
           spot_compare(match->end.spot, match->words_end) == 0;
}

static int pack_lines(const struct token_matches *found, void *opaque) {
    struct line_speller *speller = opaque;
    uint64_t only_line = speller->task->extent.only_line;
    speller->found = found;
    speller->is_unfit =
        !only_line && found->matches->count * DENSE_BYTES >
                          extent_stored(&speller->task->extent)->stored + SAMPLE_BYTES;
    vector_each (match, found->matches)
        speller->is_unfit |= !is_only_words(match);
    int status = 0;
    while (status == 0 && !speller->is_unfit && speller->next < found->matches->count) {
        size_t first = speller->next;
        status = found->find_line(found->state, first, &speller->line.number);
        if (status == 0 && only_line && speller->line.number != only_line)
            speller->next++;
        else if (status == 0)
            status = pack_line(speller);
        speller->is_unfit |= speller->next == first;
    }
    return status;
}

static bool has_one_label(const struct file_extent *extent) {
    struct label_text first = label_at(extent->inode, extent_stored(extent)->offset);
    struct label_text last = label_at(extent->inode, extent_end(extent_stored(extent)) - 1);
    return first.member == last.member && first.place == last.place;
}

static bool may_fit(const struct stream_worker *worker, const struct file_extent *extent) {
    const struct matcher *matcher = worker->matcher;
    return matcher->has_exact_tokens && matcher->has_exact_tokens(worker->state, extent) &&
           !charset_is_wide(extent_stored(extent)->charset) && has_one_label(extent);
}

int pack_token_lines(struct stream_worker *worker, struct extent_task *task) {
    if (!may_fit(worker, &task->extent))
        return 0;
    struct line_speller speller = {.task = task, .text = worker->text};
    speller.text.window = (struct buffer){0};
    speller.text.base = extent_stored(&task->extent)->offset;
    speller.text.is_only_window = true;
    size_t start = task->output.length;
    int status = worker->matcher->visit(worker->state, &task->extent, pack_lines, &speller);
    if (speller.is_unfit)
        task->output.length = start;
    vector_free(&speller.tokens);
    text_close(&speller.text);
    line_free(&speller.line);
    return status < 0 ? status : !speller.is_unfit;
}
