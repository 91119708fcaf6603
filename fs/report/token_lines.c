#include "fs/report/token_lines.h"

#include "codec/vocabulary/spelling.h"

/* Where lines are longer than this on average, some are likely to be cut. */
enum { MEAN_LINE_MAX = LINE_SHOWN_MAX / 8 };

struct line_speller {
    struct extent_task *task;
    const struct file_text *text;
    const struct token_matches *found;
    size_t next; /* of its matches */
    bool is_unfit;
    struct buffer raw; /* of the line; the spans count in this */
    struct line line;
};

/* Steps back over the token that ends the line before, or to the start of the text. */
static int go_to_line_start(struct line_speller *speller, struct spot from) {
    struct verifier *verifier = speller->found->verifier;
    struct text_place place = {0};
    cursor_seek(&verifier->cursor, from);
    int status = 0;
    while (status == 0 && !place.newlines && !speller->is_unfit) {
        uint32_t rank = cursor_previous(&verifier->cursor);
        if (rank == CURSOR_END && !speller->task->extent.index)
            break;
        speller->is_unfit =
            rank >= RANK_LIMIT || verifier->cursor.token.extent != speller->task->extent.index;
        status = speller->is_unfit ? 0 : count_token_newlines(&verifier->reader, &rank, 1, &place);
    }
    return status < 0 ? status : place.newlines > 0;
}

/* Takes the matches that start with the word just spelled, and ends those that end with it. Only
 * one span is ever open, since matches that overlap make one. */
static void note_matches(struct line_speller *speller, size_t word_start, struct spot *open_until) {
    const struct cursor *cursor = &speller->found->verifier->cursor;
    const match_vector *matches = speller->found->matches;
    struct line *line = &speller->line;
    bool is_open = spot_compare(cursor->token, *open_until) < 0;
    for (; speller->next < matches->count &&
           spot_compare(matches->items[speller->next].start.spot, cursor->token) <= 0;
         speller->next++) {
        struct spot end = matches->items[speller->next].end.spot;
        if (!is_open)
            vector_push(&line->spans, (struct lexfs_span){.from = word_start});
        if (!is_open || spot_compare(end, *open_until) > 0)
            *open_until = end;
        is_open = true;
    }
    if (is_open)
        vector_last(&line->spans)->to = speller->raw.length;
}

/* From the cursor to the next newline. If that starts on a newline, it keeps what follows the last.
 */
static int spell_line(struct line_speller *speller, bool starts_on_newline) {
    struct verifier *verifier = speller->found->verifier;
    struct buffer *raw = &speller->raw;
    struct text_place place = {0};
    struct spot open_until = {0};
    raw->length = speller->line.spans.count = 0;
    for (uint32_t rank; (rank = cursor_next(&verifier->cursor)) != CURSOR_END;
         starts_on_newline = false) {
        size_t start = raw->length;
        bool has_space = place.after_word && cursor_kind(&verifier->cursor, rank) == TOKEN_WORD;
        speller->is_unfit =
            start > LINE_SHOWN_MAX || verifier->cursor.token.extent != speller->task->extent.index;
        if (speller->is_unfit || spell_tokens(&verifier->reader, &rank, 1, &place, raw) < 0)
            return speller->is_unfit ? 0 : -EIO;
        const uint8_t *newline = starts_on_newline
                                     ? memrchr(raw->data, '\n', raw->length)
                                     : memchr(raw->data + start, '\n', raw->length - start);
        if (newline && starts_on_newline) {
            raw->length -= (size_t)(newline + 1 - raw->data);
            memmove(raw->data, newline + 1, raw->length);
        } else if (newline) {
            raw->length = (size_t)(newline - raw->data);
            speller->is_unfit = spot_compare(verifier->cursor.token, open_until) < 0;
            break;
        } else {
            note_matches(speller, start + has_space, &open_until);
        }
    }
    speller->is_unfit |= raw->length > LINE_SHOWN_MAX;
    return verifier->cursor.status;
}

static int append_text(struct line_speller *speller, size_t from, size_t to, uint32_t *end) {
    struct bytes raw = {speller->raw.data + from, to - from};
    int status = text_decode(speller->text, speller->line.start, raw, &speller->line.text);
    *end = (uint32_t)speller->line.text.length;
    return status;
}

static int decode_line(struct line_speller *speller) {
    speller->line.text.length = 0;
    size_t done = 0;
    int status = 0;
    vector_each (span, &speller->line.spans) {
        if (status == 0)
            status = append_text(speller, done, span->from, &span->text_from);
        if (status == 0)
            status = append_text(speller, span->from, span->to, &span->text_to);
        done = span->to;
    }
    return status < 0 ? status : append_text(speller, done, speller->raw.length, &(uint32_t){0});
}

static bool starts_with_mark(const struct buffer *text) {
    struct bytes mark = bytes_of("\ufeff");
    return text->length >= mark.length && memcmp(text->data, mark.data, mark.length) == 0;
}

static int pack_line(struct line_speller *speller) {
    size_t first = speller->next;
    int status = go_to_line_start(speller, speller->found->matches->items[first].start.spot);
    if (status >= 0 && !speller->is_unfit)
        status = spell_line(speller, status > 0);
    speller->is_unfit |= speller->next == first;
    if (status < 0 || speller->is_unfit || (status = decode_line(speller)) < 0)
        return status;
    speller->is_unfit = starts_with_mark(&speller->line.text);
    line_pack(&speller->line, &speller->task->output);
    return 0;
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
    vector_each (match, found->matches)
        speller->is_unfit |= !is_only_words(match);
    int status = 0;
    while (status == 0 && !speller->is_unfit && speller->next < found->matches->count) {
        status = found->find_line(found->state, speller->next, &speller->line.number);
        if (status == 0 && only_line && speller->line.number != only_line)
            speller->next++;
        else if (status == 0)
            status = pack_line(speller);
    }
    return status;
}

static bool has_one_label(const struct file_extent *extent) {
    struct label_text first = label_at(extent->inode, extent_stored(extent)->offset);
    struct label_text last = label_at(extent->inode, extent_end(extent_stored(extent)) - 1);
    return first.member == last.member && first.place == last.place;
}

int pack_token_lines(struct stream_worker *worker, struct extent_task *task) {
    const struct extent *stored = extent_stored(&task->extent);
    if (!worker->matcher->has_exact_tokens ||
        !worker->matcher->has_exact_tokens(worker->state, &task->extent) ||
        charset_is_wide(stored->charset) ||
        stored->length / (stored->newlines + 1) > MEAN_LINE_MAX || !has_one_label(&task->extent))
        return 0;
    struct line_speller speller = {.task = task,
                                   .text = &worker->text,
                                   .line = {.start = stored->offset, .end = stored->offset}};
    size_t start = task->output.length;
    int status = worker->matcher->visit(worker->state, &task->extent, pack_lines, &speller);
    if (speller.is_unfit)
        task->output.length = start;
    buffer_free(&speller.raw);
    line_free(&speller.line);
    return status < 0 ? status : !speller.is_unfit;
}
