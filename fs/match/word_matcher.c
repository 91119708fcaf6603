#include "fs/match/word_matcher.h"

#include <assert.h>

#include "fs/match/match_text.h"
#include "fs/match/selection.h"

/* Threads change theirs all the time, so it has cache lines to itself. */
struct word_search {
    const struct evaluation *evaluation;
    const struct cancel *cancel;
    const struct file_extent *extent; /* that is being visited */
    struct plan **plans;              /* those whose matches count in the current file */
    size_t plan_count;
    struct match_finder finder; /* with the current extent's matches */
    struct mark_locator locator;
    struct markup_finder markup; /* stands in for the finder, where there is a visible text */
    size_t first_visited;        /* of its matches */
    bool selects;                /* only some matches count */
    struct selection selection;
} __attribute__((aligned(64)));

static uint64_t estimate_cost(const struct lexfs_results *results) {
    uint64_t cost = 0;
    vector_each (plan, &results->evaluation.plans)
        cost += (*plan)->cost;
    return cost;
}

static void *open_search(const struct lexfs_results *results, struct file_text *text,
                         const struct cancel *cancel) {
    struct word_search *search = aligned_alloc(_Alignof(struct word_search), sizeof *search);
    if (!search)
        out_of_memory();
    *search = (struct word_search){
        .evaluation = &results->evaluation,
        .cancel = cancel,
        .selects = query_selects_matches(results->query),
        .plans = xcalloc(results->evaluation.plans.count, sizeof *search->plans),
        .locator = {.verifier = &search->finder.verifier, .text = text},
        .markup = {.finder = &search->finder, .locator = &search->locator, .cancel = cancel}};
    finder_open(&search->finder, &results->view->corpus);
    if (search->selects)
        selection_open(&search->selection, search->evaluation, &search->markup);
    return search;
}

static void close_search(void *state) {
    struct word_search *search = state;
    selection_close(&search->selection);
    markup_finder_close(&search->markup);
    finder_close(&search->finder);
    free(search->plans);
    free(search);
}

static void choose_plans(struct word_search *search, const struct file_extent *extent) {
    search->plan_count =
        evaluation_plans_for(search->evaluation, extent->file->inode, search->plans);
    assert(search->plan_count <= search->evaluation->plans.count);
}

static int run_plans(struct word_search *search, const struct file_extent *extent) {
    match_vector *matches = &search->finder.matches;
    if (!search->selects)
        return find_matches(&search->finder, search->plans, search->plan_count,
                            extent_text_id(extent), extent->index, search->cancel);
    int status = select_hits(&search->selection, extent);
    matches->count = 0;
    vector_each (hit, &search->selection.hits)
        vector_push(matches, hit->match.tokens);
    matches_put_in_order(matches);
    return status < 0 ? status
                      : cursor_open(&search->finder.verifier.cursor, extent_text_id(extent));
}

static int find_line(void *state, size_t match, uint64_t *line) {
    struct word_search *search = state;
    return locate_line(&search->locator, search->extent, search->finder.matches.items[match].start,
                       line);
}

static int find_markup_line(void *state, size_t match, uint64_t *line) {
    const struct word_search *search = state;
    *line = search->markup.matches.items[search->first_visited + match].place.start.line;
    return 0;
}

static int select_in_markup(struct word_search *search, const struct file_extent *extent) {
    int status = select_hits(&search->selection, extent);
    search->markup.matches.count = 0;
    vector_each (hit, &search->selection.hits)
        vector_push(&search->markup.matches, hit->match);
    return status;
}

static int find_in_markup(struct word_search *search, const struct file_extent *extent) {
    choose_plans(search, extent);
    int status = search->selects
                     ? select_in_markup(search, extent)
                     : markup_gather(&search->markup, search->plans, search->plan_count, extent);
    return status < 0 ? status : markup_merge(&search->markup, extent);
}

/* Shows the finder's matches. */
static int show_tokens(struct word_search *search, token_visitor visit, void *opaque) {
    /* The scan is over, and reports take words and line numbers from under the cursor. */
    struct cursor *cursor = &search->finder.verifier.cursor;
    window_set_copies(&cursor->window, true);
    /* Any of the file's plans tells words from gaps, since stop words hold for the whole query. */
    int status = visit(&(struct token_matches){.matches = &search->finder.matches,
                                               .verifier = &search->finder.verifier,
                                               .plan = search->plans[0],
                                               .find_line = extent_is_markup(search->extent)
                                                                ? find_markup_line
                                                                : find_line,
                                               .state = search},
                       opaque);
    window_set_copies(&cursor->window, false);
    return status < 0 ? status : cursor->status;
}

/* Each run of matches whose tokens are in one text is shown by itself. */
static int visit_markup(struct word_search *search, token_visitor visit, void *opaque) {
    int status = find_in_markup(search, search->extent);
    const struct markup_match *found = search->markup.matches.items;
    for (size_t next = 0; status == 0 && next < search->markup.matches.count;) {
        bool is_visible = found[next].is_visible;
        search->first_visited = next;
        search->finder.matches.count = 0;
        for (; next < search->markup.matches.count && found[next].is_visible == is_visible; next++)
            vector_push(&search->finder.matches, found[next].tokens);
        status = cursor_open(&search->finder.verifier.cursor,
                             text_id(search->extent->file->inode,
                                     is_visible ? LAYER_VISIBLE : search->extent->layer));
        if (status == 0)
            status = show_tokens(search, visit, opaque);
    }
    return status;
}

static int visit_tokens(void *state, const struct file_extent *extent, token_visitor visit,
                        void *opaque) {
    struct word_search *search = state;
    search->extent = extent;
    if (extent_is_markup(extent))
        return visit_markup(search, visit, opaque);
    choose_plans(search, extent);
    int status = run_plans(search, extent);
    return status < 0 || !search->finder.matches.count ? status
                                                       : show_tokens(search, visit, opaque);
}

static int locate_match(struct word_search *search, const struct match *match,
                        file_match_vector *matches) {
    const struct file_extent *extent = search->extent;
    uint64_t line = 0;
    int status = extent->only_line ? locate_line(&search->locator, extent, match->start, &line) : 0;
    if (status < 0 || line != extent->only_line)
        return status;
    struct file_match located;
    status = locate_start(&search->locator, extent, match->start, &located.start);
    if (status == 0)
        status = locate_end(&search->locator, extent, match->end, &located.end);
    if (status == 0)
        vector_push(matches, located);
    return status;
}

static int locate_matches(const struct token_matches *found, void *matches) {
    int status = 0;
    vector_each (match, found->matches)
        if (status == 0)
            status = locate_match(found->state, match, matches);
    return status;
}

static int find_places(struct word_search *search, const struct file_extent *extent,
                       file_match_vector *matches) {
    if (!extent_is_markup(extent))
        return visit_tokens(search, extent, locate_matches, matches);
    int status = find_in_markup(search, extent);
    vector_each (match, &search->markup.matches)
        vector_push(matches, match->place);
    return status;
}

static int compare_starts(const void *a, const void *b) {
    return COMPARE(((const struct file_match *)a)->start.offset,
                   ((const struct file_match *)b)->start.offset);
}

static int find_in_extent(void *state, const struct file_extent *extent, UNUSED size_t per_line,
                          file_match_vector *matches) {
    struct word_search *search = state;
    int status = find_places(search, extent, matches);
    size_t with_text = matches->count;
    if (status == 0 && search->selects)
        status = select_bare_lines(&search->selection, extent, SIZE_MAX, matches);
    if (with_text && matches->count > with_text)
        vector_sort(matches, compare_starts);
    return status;
}

static int count_in_extent(void *state, const struct file_extent *extent, uint64_t *count) {
    struct word_search *search = state;
    if (extent_is_markup(extent)) {
        int status = find_in_markup(search, extent);
        *count = search->markup.matches.count;
        return status;
    }
    choose_plans(search, extent);
    if (search->plan_count == 1 && !search->selects) {
        int counted = count_by_layout(search->plans[0],
                                      &inode_extents(extent->inode).items[extent->index], count);
        if (counted != 0)
            return counted < 0 ? counted : 0;
    }
    int status = run_plans(search, extent);
    *count = search->finder.matches.count;
    return status;
}

static bool has_exact_tokens(void *state, const struct file_extent *extent) {
    const struct word_search *search = state;
    return !extent_is_markup(extent) && (!search->selects || search->selection.has_drivers);
}

static int find_all_hits(struct word_search *search, const struct file_extent *extent,
                         hit_vector *hits) {
    struct hit_finder finder = {
        .evaluation = search->evaluation, .markup = &search->markup, .lines = HITS_WITH_LINES};
    int status = 0;
    for (uint32_t phrase = 0; status == 0 && phrase < search->evaluation->plans.count; phrase++)
        if (evaluation_counts(search->evaluation, phrase, extent->file->inode))
            status = find_hits(&finder, phrase, extent, NULL, hits);
    return status;
}

static int list_lines(void *state, const struct file_extent *extent, line_hit_vector *lines) {
    struct word_search *search = state;
    struct selection *selection = &search->selection;
    selection->hits.count = 0;
    if (selection->finder.lines == HITS_WITHOUT_LINES)
        selection->finder.lines = HITS_WITH_LINES;
    int status = search->selects ? select_hits(selection, extent)
                                 : find_all_hits(search, extent, &selection->hits);
    if (extent_is_markup(extent))
        drop_twin_hits(&selection->hits);
    vector_each (hit, &selection->hits)
        vector_push(lines, (struct line_hit){hit->line, hit->phrase});
    file_match_vector bare = {0};
    if (status == 0 && search->selects)
        status = select_bare_lines(selection, extent, 1, &bare);
    vector_each (line, &bare)
        vector_push(lines, (struct line_hit){line->start.line, NO_PHRASE});
    vector_free(&bare);
    return status;
}

static int spell_matches(const struct token_matches *found, void *opaque) {
    struct buffer *texts = opaque;
    vector_each (match, found->matches) {
        buffer_fill(texts, 0, sizeof(uint32_t));
        size_t start = texts->length;
        append_match_text(found->verifier, match, texts);
        if (texts->length > MATCH_TEXTS_MAX)
            return has_too_much_text();
        uint32_t length = (uint32_t)(texts->length - start);
        memcpy(texts->data + start - sizeof length, &length, sizeof length);
    }
    return 0;
}

static int spell_in_extent(void *state, const struct file_extent *extent, struct buffer *texts) {
    return visit_tokens(state, extent, spell_matches, texts);
}

int word_matcher_selects_any(void *state, const struct file_extent *extent) {
    struct selection *selection = &((struct word_search *)state)->selection;
    int status = select_hits(selection, extent);
    if (status < 0 || selection->hits.count)
        return status < 0 ? status : 1;
    file_match_vector lines = {0};
    status = select_bare_lines(selection, extent, 1, &lines);
    bool has_line = lines.count;
    vector_free(&lines);
    return status < 0 ? status : has_line;
}

const struct matcher word_matcher = {.cost = estimate_cost,
                                     .open = open_search,
                                     .close = close_search,
                                     .find = find_in_extent,
                                     .count = count_in_extent,
                                     .visit = visit_tokens,
                                     .has_exact_tokens = has_exact_tokens,
                                     .list_lines = list_lines,
                                     .spell = spell_in_extent};
