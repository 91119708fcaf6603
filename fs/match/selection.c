#include "fs/match/selection.h"

#include "index/search/witness.h"

void selection_open(struct selection *selection, const struct evaluation *evaluation,
                    struct markup_finder *markup) {
    size_t phrases = evaluation->plans.count;
    *selection = (struct selection){.finder = {.evaluation = evaluation,
                                               .markup = markup,
                                               .lines = evaluation->query->chooses_lines
                                                            ? HITS_WITHIN_LINES
                                                            : HITS_WITHOUT_LINES},
                                    .is_present = xcalloc(phrases, sizeof(bool)),
                                    .words = xcalloc(phrases, sizeof(int32_t)),
                                    .others = xcalloc(phrases, sizeof(int32_t)),
                                    .long_line.is_present = xcalloc(phrases, sizeof(bool))};
    selection->has_drivers = choose_drivers(evaluation, &selection->drivers);
    nearness_open(&selection->near, &selection->finder);
}

void selection_close(struct selection *selection) {
    nearness_close(&selection->near);
    vector_free(&selection->drivers);
    vector_free(&selection->hits);
    vector_free(&selection->around_drivers);
    vector_free(&selection->settled_lines);
    vector_free(&selection->long_line.hits);
    free(selection->long_line.is_present);
    free(selection->is_present);
    free(selection->words);
    free(selection->others);
}

static const struct query *query_of(const struct selection *selection) {
    return selection->finder.evaluation->query;
}

static bool matters(const struct selection *selection, uint32_t phrase,
                    const struct file_extent *extent) {
    const struct query *query = query_of(selection);
    return query->phrases.items[phrase].is_negated
               ? query->chooses_lines
               : evaluation_counts(selection->finder.evaluation, phrase, extent->file->inode);
}

static bool is_driver(const struct selection *selection, uint32_t phrase) {
    vector_each (driver, &selection->drivers)
        if (*driver == phrase)
            return true;
    return false;
}

/* The extents that hold some of a line, which the given one does; `to` is one of them. */
static struct range extents_of_line(const struct file_extent *extent, uint64_t line) {
    struct extent_list extents = inode_extents(extent->inode);
    struct range all = {extent->index, extent->index};
    for (bool goes_on = line == extent_first_line(extent); goes_on && all.from > 0;)
        goes_on = !extents.items[--all.from].newlines;
    for (bool goes_on = line == extent_last_line(extent); goes_on && all.to + 1 < extents.count;)
        goes_on = !extents.items[++all.to].newlines;
    return all;
}

/* Appends the blocks of an extent of codes in which a line is. */
static int add_line_range(const struct selection *selection, const struct file_extent *extent,
                          uint64_t line, range_vector *ranges) {
    struct cursor *cursor = &hit_verifier(&selection->finder)->cursor;
    const struct placed_segment *placed =
        corpus_segment(cursor->corpus, extent_stored(extent)->source);
    vector_push(ranges, (struct range){0});
    return placed ? blocks_around_line(&cursor->window, placed->segment, extent_stored(extent),
                                       line - extent_first_line(extent), vector_last(ranges))
                  : -EIO;
}

static bool may_be_driven_from_outside(const struct selection *selection,
                                       const struct file_extent *extent, uint64_t line) {
    struct range all = extents_of_line(extent, line);
    const struct extent *extents = inode_extents(extent->inode).items;
    for (uint32_t i = all.from; all.from < all.to && i <= all.to; i++)
        vector_each (driver, &selection->drivers)
            if (plan_may_occur(selection->finder.evaluation->plans.items[*driver], &extents[i]))
                return true;
    return false;
}

static int line_ranges(const struct selection *selection, const struct file_extent *extent,
                       range_vector *ranges) {
    const uint64_t edges[] = {extent_first_line(extent), extent_last_line(extent)};
    int status = 0;
    for (size_t i = 0; status == 0 && i < COUNT_OF(edges); i++)
        if (may_be_driven_from_outside(selection, extent, edges[i]))
            status = add_line_range(selection, extent, edges[i], ranges);
    vector_each (hit, &selection->hits)
        if (status == 0 && hit->line >= edges[0])
            status = add_line_range(selection, extent, hit->line, ranges);
    return status;
}

static int compare_ranges(const void *a, const void *b) {
    return COMPARE(((const struct range *)a)->from, ((const struct range *)b)->from);
}

/* The hits so far are the drivers'. */
static int find_surroundings(struct selection *selection, const struct file_extent *extent) {
    range_vector ranges = {0};
    int status = query_of(selection)->chooses_lines
                     ? line_ranges(selection, extent, &ranges)
                     : near_ranges(&selection->near, extent, &selection->hits, &ranges);
    vector_sort(&ranges, compare_ranges);
    selection->around_drivers.count = 0;
    vector_each (range, &ranges)
        ranges_add(&selection->around_drivers, range->from, range->to);
    vector_free(&ranges);
    return status;
}

/* The visible text of markup has other ranges; and many drivers leave nothing to be spared. */
static bool narrowing_pays(const struct selection *selection, const struct file_extent *extent) {
    uint64_t around_each =
        query_of(selection)->chooses_lines ? SAMPLE_BYTES : BLOCK_BYTES + 8 * selection->near.reach;
    return selection->has_drivers && !extent_is_markup(extent) &&
           selection->hits.count * around_each < extent_stored(extent)->stored;
}

static int gather(struct selection *selection, const struct file_extent *extent) {
    int status = 0;
    vector_each (driver, &selection->drivers)
        if (status == 0 && matters(selection, *driver, extent))
            status = find_hits(&selection->finder, *driver, extent, NULL, &selection->hits);
    const range_vector *only = NULL;
    if (status == 0 && narrowing_pays(selection, extent)) {
        status = find_surroundings(selection, extent);
        only = &selection->around_drivers;
    }
    for (uint32_t phrase = 0; phrase < query_of(selection)->phrases.count; phrase++)
        if (status == 0 && (!only || only->count) && !is_driver(selection, phrase) &&
            matters(selection, phrase, extent))
            status = find_hits(&selection->finder, phrase, extent, only, &selection->hits);
    return status;
}

static int note_presence(struct selection *selection, const struct file_extent *extent,
                         uint64_t line) {
    bool narrows = !extent_is_markup(extent) && extent_stored(extent)->type == EXTENT_CODES;
    range_vector only = {0};
    int status = narrows ? add_line_range(selection, extent, line, &only) : 0;
    hit_vector *hits = &selection->long_line.hits;
    for (uint32_t phrase = 0; status == 0 && phrase < query_of(selection)->phrases.count;
         phrase++) {
        hits->count = 0;
        if (!selection->long_line.is_present[phrase] && matters(selection, phrase, extent))
            status = find_hits(&selection->finder, phrase, extent, narrows ? &only : NULL, hits);
        vector_each (hit, hits)
            selection->long_line.is_present[phrase] |= hit->line == line;
    }
    vector_free(&only);
    return status;
}

static int survey_long_line(struct selection *selection, struct file_extent extent, uint64_t line,
                            struct range extents) {
    if (selection->long_line.text == extent.inode && selection->long_line.number == line)
        return 0;
    memset(selection->long_line.is_present, 0, query_of(selection)->phrases.count * sizeof(bool));
    int status = 0;
    for (uint32_t index = extents.from; status == 0 && index <= extents.to; index++) {
        extent_move(&extent, index);
        status = note_presence(selection, &extent, line);
    }
    selection->long_line.text = status == 0 ? extent.inode : NULL;
    selection->long_line.number = line;
    return status;
}

/* The hits of one line. */
struct line_hits {
    uint64_t number;
    struct hit *items;
    size_t count;
};

static int find_present(struct selection *selection, const struct file_extent *extent,
                        struct line_hits line) {
    size_t size = query_of(selection)->phrases.count * sizeof(bool);
    struct range extents = extents_of_line(extent, line.number);
    if (extents.from < extents.to) {
        int status = survey_long_line(selection, *extent, line.number, extents);
        memcpy(selection->is_present, selection->long_line.is_present, size);
        return status;
    }
    memset(selection->is_present, 0, size);
    for (size_t i = 0; i < line.count; i++)
        selection->is_present[line.items[i].phrase] = true;
    return 0;
}

/* Weighs the line as it is, or as if it had no match of a phrase that is not negated. */
static bool line_holds(struct selection *selection, bool with_matches) {
    const struct query *query = query_of(selection);
    for (size_t i = 0; i < query->phrases.count; i++) {
        bool is_present = selection->is_present[i];
        bool holds = query->phrases.items[i].is_negated ? !is_present : is_present && with_matches;
        selection->words[i] = holds ? 0 : NO_WITNESS;
    }
    return weigh_witnesses(query, selection->words, selection->others) != NO_WITNESS;
}

static int mark_line(struct selection *selection, struct line_hits line) {
    const struct query *query = query_of(selection);
    if (!line_holds(selection, true))
        return 0;
    if (query->is_near) {
        line_holds(selection, false);
        return near_mark(&selection->near, selection->words, line.items, line.count);
    }
    for (struct hit *hit = line.items; hit && hit < line.items + line.count; hit++)
        hit->counts = !query->phrases.items[hit->phrase].is_negated &&
                      selection->others[hit->phrase] != NO_WITNESS;
    return 0;
}

static int decide_line(struct selection *selection, const struct file_extent *extent,
                       struct line_hits line) {
    int status = find_present(selection, extent, line);
    if (status == 0)
        status = mark_line(selection, line);
    if (status < 0 || selection->has_drivers)
        return status;
    bool is_settled = !line_holds(selection, false);
    for (size_t i = 0; i < line.count; i++)
        is_settled |= line.items[i].counts && line.items[i].extent == extent->index;
    if (is_settled)
        vector_push(&selection->settled_lines, line.number);
    return 0;
}

static int compare_hits(const void *left, const void *right) {
    const struct hit *a = left;
    const struct hit *b = right;
    return a->line != b->line ? COMPARE(a->line, b->line) : COMPARE(a->end_word, b->end_word);
}

static int compare_last_words(const void *a, const void *b) {
    return COMPARE(((const struct hit *)a)->end_word, ((const struct hit *)b)->end_word);
}

/* The last line may have all its hits in later extents. */
static int decide_lines(struct selection *selection, const struct file_extent *extent) {
    hit_vector *hits = &selection->hits;
    vector_sort(hits, compare_hits);
    bool needs_last = !selection->has_drivers;
    int status = 0;
    for (size_t next = 0; status == 0 && next < hits->count;) {
        struct line_hits line = {.number = hits->items[next].line, .items = &hits->items[next]};
        for (; next < hits->count && hits->items[next].line == line.number; next++)
            line.count++;
        needs_last &= line.number != extent_last_line(extent);
        if (line.number <= extent_last_line(extent))
            status = decide_line(selection, extent, line);
    }
    return status == 0 && needs_last
               ? decide_line(selection, extent,
                             (struct line_hits){.number = extent_last_line(extent)})
               : status;
}

static int decide_in_file(struct selection *selection, const struct file_extent *extent) {
    vector_sort(&selection->hits, compare_last_words);
    weigh_absences(selection->finder.evaluation, extent->file->inode, selection->words);
    return near_mark(&selection->near, selection->words, selection->hits.items,
                     selection->hits.count);
}

int select_hits(struct selection *selection, const struct file_extent *extent) {
    const struct query *query = query_of(selection);
    hit_vector *hits = &selection->hits;
    hits->count = selection->settled_lines.count = 0;
    int status = gather(selection, extent);
    if (status == 0 && query->is_near)
        status = near_complete(&selection->near, extent, hits);
    if (status == 0)
        status = (query->chooses_lines ? decide_lines : decide_in_file)(selection, extent);
    size_t kept = 0;
    vector_each (hit, hits)
        if (hit->counts && hit->extent == extent->index)
            hits->items[kept++] = *hit;
    hits->count = kept;
    return status;
}

static int step_to_next_line(struct file_text *text, struct file_place *place) {
    int status = text_line_end(text, place->offset, &place->offset);
    place->offset += text_unit_at(text, place->offset);
    place->line++;
    return status;
}

int select_bare_lines(const struct selection *selection, const struct file_extent *extent,
                      size_t most, file_match_vector *matches) {
    if (selection->has_drivers || !query_of(selection)->chooses_lines)
        return 0;
    struct file_text *text = selection->finder.markup->locator->text;
    const struct extent *stored = extent_stored(extent);
    const u64_vector *settled = &selection->settled_lines;
    struct file_place place = {.offset = stored->offset, .line = extent_first_line(extent)};
    uint64_t start = 0;
    int status = text_line_start(text, place.offset, &start);
    if (status == 0 && start < place.offset)
        status = step_to_next_line(text, &place);
    for (size_t next = 0; status == 0 && most && place.offset < extent_end(stored);) {
        while (next < settled->count && settled->items[next] < place.line)
            next++;
        if (next == settled->count || settled->items[next] != place.line) {
            vector_push(matches, (struct file_match){place, place});
            most--;
        }
        status = step_to_next_line(text, &place);
    }
    return status;
}
