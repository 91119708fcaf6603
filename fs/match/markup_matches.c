#include "fs/match/markup_matches.h"

#include "fs/sources/read.h"

/* What is being looked for, and where. */
struct quest {
    struct plan *const *plans;
    size_t plan_count;
    const struct file_extent *extent;
    const struct inode *visible;
};

void markup_finder_close(struct markup_finder *markup) {
    vector_free(&markup->matches);
    text_close(&markup->visible);
    vector_free(&markup->edits);
    buffer_free(&markup->stored_edits);
}

static int run_plans(struct markup_finder *markup, const struct quest *quest,
                     const struct file_extent *extent) {
    struct window *window = &markup->finder->verifier.cursor.window;
    window_set_copies(window, false);
    int status = find_matches(markup->finder, quest->plans, quest->plan_count,
                              extent_text_id(extent), extent->index, markup->cancel);
    window_set_copies(window, true);
    return status;
}

static int locate_match(struct mark_locator *locator, const struct file_extent *extent,
                        const struct match *match, struct file_match *place) {
    int status = locate_start(locator, extent, match->start, &place->start);
    return status < 0 ? status : locate_end(locator, extent, match->end, &place->end);
}

static int find_source(struct markup_finder *markup, const struct quest *quest, uint64_t offset,
                       struct source_range *source) {
    struct extent_list extents = inode_extents(quest->visible);
    const struct passage_map *map =
        &passage_maps(quest->visible)[MIN(extent_at(extents, offset), extents.count - 1)];
    if (map != markup->map) {
        markup->stored_edits.length = 0;
        int status = read_extents(markup->visible.view->sources,
                                  layer_extents(quest->extent->owner, LAYER_EDITS), map->edits_from,
                                  map->edits_to - map->edits_from, &markup->stored_edits);
        if (status < 0)
            return status;
        passage_map_read(map, buffer_bytes(&markup->stored_edits), &markup->edits);
        markup->map = map;
    }
    *source = source_of_byte(map, &markup->edits, offset);
    return 0;
}

/* Keeps it if its markup starts in the extent. Its line is found later. */
static int add_visible_match(struct markup_finder *markup, const struct quest *quest,
                             const struct match *tokens, struct file_match shown) {
    struct source_range first;
    struct source_range last;
    int status = find_source(markup, quest, shown.start.offset, &first);
    if (status != 0 || (status = find_source(markup, quest, shown.end.offset - 1, &last)) != 0)
        return status;
    const struct inode *text = quest->extent->inode;
    const struct extent *extent = &inode_extents(text).items[quest->extent->index];
    if (first.from < extent->offset || first.from >= extent_end(extent))
        return 0;
    uint64_t end = MIN(MAX(last.to, first.from + 1), text->attributes.size);
    vector_push(&markup->matches,
                (struct markup_match){.place = {.start.offset = first.from, .end.offset = end},
                                      .tokens = *tokens,
                                      .is_visible = true});
    return 0;
}

static int find_visible(struct markup_finder *markup, const struct quest *quest, uint32_t index) {
    struct file_extent shown = {.file = quest->extent->file,
                                .inode = quest->visible,
                                .index = index,
                                .layer = LAYER_VISIBLE};
    struct mark_locator locator = {.verifier = &markup->finder->verifier, .text = &markup->visible};
    int status = run_plans(markup, quest, &shown);
    vector_each (match, &markup->finder->matches) {
        struct file_match place;
        if (status != 0 || (status = locate_match(&locator, &shown, match, &place)) != 0)
            break;
        status = add_visible_match(markup, quest, match, place);
    }
    return status;
}

static int find_written(struct markup_finder *markup, const struct quest *quest) {
    int status = run_plans(markup, quest, quest->extent);
    vector_each (match, &markup->finder->matches) {
        struct markup_match found = {.tokens = *match};
        if (status == 0)
            status = locate_match(markup->locator, quest->extent, match, &found.place);
        vector_push(&markup->matches, found);
    }
    return status;
}

static int compare_starts(const void *left, const void *right) {
    const struct markup_match *a = left;
    const struct markup_match *b = right;
    if (a->place.start.offset != b->place.start.offset)
        return COMPARE(a->place.start.offset, b->place.start.offset);
    return a->is_visible != b->is_visible ? COMPARE(a->is_visible, b->is_visible)
                                          : COMPARE(b->place.end.offset, a->place.end.offset);
}

/* A place that matches both ways keeps its extent as it is written, and shows the visible words. */
static void merge_twins(struct markup_finder *markup) {
    vector_sort(&markup->matches, compare_starts);
    size_t kept = 0;
    vector_each (match, &markup->matches) {
        struct markup_match *last = kept ? &markup->matches.items[kept - 1] : NULL;
        if (!last || last->place.start.offset != match->place.start.offset) {
            markup->matches.items[kept++] = *match;
        } else if (match->is_visible && !last->is_visible) {
            last->tokens = match->tokens;
            last->is_visible = true;
        }
    }
    markup->matches.count = kept;
}

/* The tokens say on which line the one that holds the place starts. Only a gap has more lines. */
static int find_line(struct mark_locator *locator, const struct file_extent *extent,
                     struct file_place *place) {
    struct spot spot;
    struct file_place token;
    int status = locate_token(locator, place->offset, false, &spot);
    if (status != 0 ||
        (status = locate_end(locator, extent, (struct mark){.spot = spot}, &token)) != 0)
        return status;
    struct bytes before;
    if ((status = text_bytes(locator->text, token.offset, place->offset, &before)) != 0)
        return status;
    place->line = token.line;
    for (ssize_t at; (at = text_find_newline(locator->text, token.offset, before, true)) >= 0;
         place->line++)
        before.length = (size_t)at;
    return 0;
}

int markup_gather(struct markup_finder *markup, struct plan *const *plans, size_t plan_count,
                  const struct file_extent *extent) {
    struct quest quest = {.plans = plans,
                          .plan_count = plan_count,
                          .extent = extent,
                          .visible = visible_text_of(extent->owner, extent->layer)};
    text_select(&markup->visible, markup->locator->text->view, quest.visible);
    markup->matches.count = 0;
    const struct extent *written = &inode_extents(extent->inode).items[extent->index];
    const struct passage_map *maps = passage_maps(quest.visible);
    size_t count = inode_extents(quest.visible).count;
    int status = 0;
    for (size_t i = PARTITION_POINT(count, maps[at].source_to < written->offset);
         status == 0 && i < count && maps[i].source_from < extent_end(written); i++)
        status = find_visible(markup, &quest, (uint32_t)i);
    /* This comes last, and so leaves the cursor in the markup. */
    if (status == 0)
        status = find_written(markup, &quest);
    window_set_copies(&markup->finder->verifier.cursor.window, false);
    return status;
}

int markup_find_lines(struct markup_finder *markup, const struct file_extent *extent,
                      struct file_match *place) {
    if (place->start.line && place->end.line)
        return 0;
    struct file_place last_byte = {.offset = place->end.offset - 1};
    int status = find_line(markup->locator, extent, &place->start);
    if (status == 0)
        status = find_line(markup->locator, extent, &last_byte);
    place->end.line = last_byte.line;
    return status;
}

int markup_merge(struct markup_finder *markup, const struct file_extent *extent) {
    struct cursor *cursor = &markup->finder->verifier.cursor;
    merge_twins(markup);
    int status = cursor_open(cursor, extent_text_id(extent));
    window_set_copies(&cursor->window, true);
    vector_each (match, &markup->matches)
        if (status == 0 && !match->place.start.line)
            status = find_line(markup->locator, extent, &match->place.start);
    window_set_copies(&cursor->window, false);
    return status;
}
