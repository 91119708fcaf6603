#include "index/sieve/sifter.h"

/* With a hit in so many bytes of codes, stepping to the ends of each one's line costs as much as
 * decoding the extent. A few hits are always stepped to. */
enum { BYTES_PER_HIT = 48, FEW_HITS = 8 };

void sifter_open(struct sifter *sifter, const struct sieve *sieve) {
    *sifter = (struct sifter){.sieve = sieve,
                              .reader = reader_open(sieve->corpus->vocabulary),
                              .cursor = {.corpus = sieve->corpus, .window.copies = true}};
    sifter->reader.is_sparse = true;
}

void sifter_close(struct sifter *sifter) {
    reader_close(&sifter->reader);
    window_close(&sifter->scanned);
    cursor_close(&sifter->cursor);
    vector_free(&sifter->hits);
    vector_free(&sifter->ranks);
    buffer_free(&sifter->text);
}

static const struct placed_segment *enter(struct sifter *sifter, const struct extent *extent) {
    const struct placed_segment *placed = corpus_segment(sifter->sieve->corpus, extent->source);
    if (!placed)
        return NULL;
    sifter->cursor.status = 0;
    cursor_open_range(&sifter->cursor, placed->segment, (uint32_t)extent->position,
                      (uint32_t)extent->position + extent->stored);
    reader_refresh(&sifter->reader);
    return placed;
}

/* Its text would not show a terminal sequence that follows its newline. */
static int gap_ends_line(struct sifter *sifter, uint32_t rank) {
    struct bytes text;
    int status = token_text(&sifter->reader, rank, &text);
    if (status < 0 || text.data[text.length - 1] != '\n')
        return status;
    AUTO_BUFFER struct buffer raw = {0};
    if (spell_tokens(&sifter->reader, &rank, 1, &(struct text_place){0}, &raw) < 0)
        return -EIO;
    while (raw.length > 1 && !raw.data[raw.length - 1]) /* the other half of a unit of UTF-16 */
        raw.length--;
    return raw.data[raw.length - 1] == '\n';
}

int sifter_ends_line(struct sifter *sifter, const struct extent *extent) {
    if (extent->ends_line)
        return 1;
    if (!enter(sifter, extent))
        return -EIO;
    sifter->cursor.spot.position = sifter->cursor.end;
    uint32_t rank = cursor_previous(&sifter->cursor);
    if (rank == CURSOR_END || cursor_kind(&sifter->cursor, rank) != TOKEN_GAP)
        return sifter->cursor.status;
    return gap_ends_line(sifter, rank);
}

static int scan_range(struct sifter *sifter, struct plan *plan, struct range range, size_t limit) {
    uint32_t start = range.from;
    while (range.from < range.to && sifter->hits.count <= limit) {
        struct hits hits;
        if (plan_scan(plan, &sifter->scanned, sifter->cursor.segment, &range.from, range.to,
                      &hits) < 0)
            return -EIO;
        for (size_t i = 0; i < hits.count; i++)
            vector_push(&sifter->hits, sifter->scanned.start + hits.starts[i]);
    }
    atomic_fetch_add_explicit(&plan->scanned, range.from - start, memory_order_relaxed);
    return 0;
}

int sifter_scan(struct sifter *sifter, const struct extent *extent) {
    if (!sifter->sieve->clues.count)
        return SIFTED_MANY;
    struct plan *plan = sifter->sieve->clues.items[0].plan;
    if (!plan->scanner)
        return SIFTED_NONE;
    const struct placed_segment *placed = enter(sifter, extent);
    if (!placed)
        return -EIO;
    sifter->extent = extent;
    sifter->locator.extent = NULL;
    sifter->hits.count = sifter->next_hit = 0;
    size_t limit = FEW_HITS + extent->stored / BYTES_PER_HIT;
    struct range whole = {sifter->cursor.start, sifter->cursor.end};
    struct range_list ranges = plan_ranges(plan, placed, whole.from);
    for (size_t i = 0; i < ranges.count && ranges.items[i].from < whole.to; i++) {
        struct range part = {MAX(ranges.items[i].from, whole.from),
                             MIN(ranges.items[i].to, whole.to)};
        if (scan_range(sifter, plan, part, limit) < 0)
            return -EIO;
    }
    return sifter->hits.count > limit ? SIFTED_MANY : sifter->hits.count ? SIFTED_FEW : SIFTED_NONE;
}

static bool has_newline(struct sifter *sifter, uint32_t rank) {
    struct text_place place = {0};
    if (cursor_kind(&sifter->cursor, rank) == TOKEN_GAP &&
        count_token_newlines(&sifter->reader, &rank, 1, &place) < 0)
        sifter->cursor.status = -EIO;
    return place.newlines;
}

/* The tokens around a hit, from one that has a newline to another, or to an end of the extent. */
struct token_run {
    uint32_t start;
    bool starts_with_newline, ends_with_newline;
};

static void reverse(u32_vector *ranks) {
    for (size_t i = 0; i < ranks->count / 2; i++) {
        uint32_t rank = ranks->items[i];
        ranks->items[i] = ranks->items[ranks->count - 1 - i];
        ranks->items[ranks->count - 1 - i] = rank;
    }
}

/* A hit that is a gap may have its fragment on any of its lines, so it never ends the run. */
static struct token_run gather_run(struct sifter *sifter, uint32_t hit) {
    struct cursor *cursor = &sifter->cursor;
    struct token_run run = {0};
    sifter->ranks.count = 0;
    cursor->spot.position = hit;
    for (uint32_t rank;
         !run.starts_with_newline && (rank = cursor_previous(cursor)) != CURSOR_END;) {
        vector_push(&sifter->ranks, rank);
        run.starts_with_newline = has_newline(sifter, rank);
    }
    run.start = cursor->spot.position;
    reverse(&sifter->ranks);
    const struct rank_set *anchors = clue_tokens(sifter->sieve->clues.items);
    cursor->spot.position = hit;
    for (uint32_t rank; !run.ends_with_newline && (rank = cursor_next(cursor)) != CURSOR_END;) {
        vector_push(&sifter->ranks, rank);
        run.ends_with_newline = has_newline(sifter, rank) && !rank_set_has(anchors, rank);
    }
    return run;
}

static bool has_any(const u32_vector *ranks, const struct rank_set *set) {
    vector_each (rank, ranks)
        if (rank_set_has(set, *rank))
            return true;
    return false;
}

static bool has_other_clues(const struct sifter *sifter) {
    for (size_t i = 1; i < sifter->sieve->clues.count; i++)
        if (!has_any(&sifter->ranks, clue_tokens(&sifter->sieve->clues.items[i])))
            return false;
    return true;
}

static int spell_ranks(struct sifter *sifter, size_t from, size_t to, struct text_place *place) {
    return spell_tokens(&sifter->reader, sifter->ranks.items + from, to - from, place,
                        &sifter->text);
}

/* Of the tokens at its ends, only what lies inside their nearest newlines is kept. */
static int spell_run(struct sifter *sifter, struct token_run run, struct sifted_lines *lines) {
    struct buffer *text = &sifter->text;
    size_t first_whole = run.starts_with_newline;
    size_t end_of_whole = sifter->ranks.count - run.ends_with_newline;
    struct text_place place = {0};
    text->length = 0;
    if (spell_ranks(sifter, 0, first_whole, &place) < 0)
        return -EIO;
    size_t start = 0;
    for (size_t at = 0; at < text->length; at++) {
        if (text->data[at] == '\n') {
            lines->newlines_before++;
            start = at + 1;
        }
    }
    if (spell_ranks(sifter, first_whole, end_of_whole, &place) < 0)
        return -EIO;
    size_t end = text->length;
    if (spell_ranks(sifter, end_of_whole, sifter->ranks.count, &place) < 0)
        return -EIO;
    while (end < text->length && text->data[end++] != '\n')
        continue;
    lines->offset += start;
    lines->raw = (struct bytes){text->data + start, end - start};
    return 1;
}

int sifter_next(struct sifter *sifter, bool needs_offset, struct sifted_lines *lines) {
    if (!enter(sifter, sifter->extent)) /* the cursor may have been in another meanwhile */
        return -EIO;
    sifter->locator.counts_only_lines = !needs_offset;
    while (sifter->next_hit < sifter->hits.count) {
        struct token_run run = gather_run(sifter, sifter->hits.items[sifter->next_hit++]);
        if (sifter->cursor.status < 0)
            return sifter->cursor.status;
        while (sifter->next_hit < sifter->hits.count &&
               sifter->hits.items[sifter->next_hit] < sifter->cursor.spot.position)
            sifter->next_hit++;
        if (!sifter->ranks.count || !has_other_clues(sifter))
            continue;
        if (locator_seek(&sifter->locator, &sifter->reader, &sifter->cursor.window,
                         sifter->cursor.segment, sifter->extent, run.start) < 0)
            return -EIO;
        *lines = (struct sifted_lines){.offset = sifter->locator.place.offset,
                                       .newlines_before = sifter->locator.place.newlines};
        return spell_run(sifter, run, lines);
    }
    return 0;
}
