#include "fs/match/word_matcher.h"

#include <assert.h>

#include "fs/match/markup_matches.h"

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
        .plans = xcalloc(results->evaluation.plans.count, sizeof *search->plans),
        .locator = {.verifier = &search->finder.verifier, .text = text},
        .markup = {.finder = &search->finder, .locator = &search->locator, .cancel = cancel}};
    finder_open(&search->finder, &results->view->corpus);
    return search;
}

static void close_search(void *state) {
    struct word_search *search = state;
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
    return find_matches(&search->finder, search->plans, search->plan_count, extent_text_id(extent),
                        extent->index, search->cancel);
}

static int find_line(void *state, size_t match, uint64_t *line) {
    struct word_search *search = state;
    struct file_place place = {0};
    int status = locate_start(&search->locator, search->extent,
                              search->finder.matches.items[match].start, &place);
    *line = place.line;
    return status;
}

static int find_markup_line(void *state, size_t match, uint64_t *line) {
    const struct word_search *search = state;
    *line = search->markup.matches.items[search->first_visited + match].place.start.line;
    return 0;
}

static bool is_markup(const struct file_extent *extent) {
    return visible_text_of(extent->owner, extent->layer);
}

static int find_in_markup(struct word_search *search, const struct file_extent *extent) {
    choose_plans(search, extent);
    return markup_find(&search->markup, search->plans, search->plan_count, extent);
}

/* Shows the finder's matches. */
static int show_tokens(struct word_search *search, token_visitor visit, void *opaque) {
    /* The scan is over, and reports take words and line numbers from under the cursor. */
    struct cursor *cursor = &search->finder.verifier.cursor;
    window_set_copies(&cursor->window, true);
    /* Any of the file's plans tells words from gaps, since stop words hold for the whole query. */
    int status =
        visit(&(struct token_matches){.matches = &search->finder.matches,
                                      .verifier = &search->finder.verifier,
                                      .plan = search->plans[0],
                                      .find_line =
                                          is_markup(search->extent) ? find_markup_line : find_line,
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
    if (is_markup(extent))
        return visit_markup(search, visit, opaque);
    choose_plans(search, extent);
    int status = run_plans(search, extent);
    return status < 0 || !search->finder.matches.count ? status
                                                       : show_tokens(search, visit, opaque);
}

static int locate_matches(const struct token_matches *found, void *opaque) {
    struct word_search *search = found->state;
    const struct file_extent *extent = search->extent;
    file_match_vector *matches = opaque;
    vector_each (match, &search->finder.matches) {
        struct file_match located;
        int status = locate_start(&search->locator, extent, match->start, &located.start);
        if (status == 0)
            status = locate_end(&search->locator, extent, match->end, &located.end);
        if (status != 0)
            return status;
        vector_push(matches, located);
    }
    return 0;
}

static int find_in_extent(void *state, const struct file_extent *extent, UNUSED size_t per_line,
                          file_match_vector *matches) {
    struct word_search *search = state;
    if (!is_markup(extent))
        return visit_tokens(search, extent, locate_matches, matches);
    int status = find_in_markup(search, extent);
    vector_each (match, &search->markup.matches)
        vector_push(matches, match->place);
    return status;
}

static int count_in_extent(void *state, const struct file_extent *extent, uint64_t *count) {
    struct word_search *search = state;
    if (is_markup(extent)) {
        int status = find_in_markup(search, extent);
        *count = search->markup.matches.count;
        return status;
    }
    choose_plans(search, extent);
    if (search->plan_count == 1) {
        int counted = count_by_layout(search->plans[0],
                                      &inode_extents(extent->inode).items[extent->index], count);
        if (counted != 0)
            return counted < 0 ? counted : 0;
    }
    int status = run_plans(search, extent);
    *count = search->finder.matches.count;
    return status;
}

const struct matcher word_matcher = {.cost = estimate_cost,
                                     .open = open_search,
                                     .close = close_search,
                                     .find = find_in_extent,
                                     .count = count_in_extent,
                                     .visit = visit_tokens};
