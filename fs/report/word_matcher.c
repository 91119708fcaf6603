#include "fs/report/word_matcher.h"

#include <assert.h>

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
        .locator = {.verifier = &search->finder.verifier, .text = text}};
    finder_open(&search->finder, &results->view->corpus);
    return search;
}

static void close_search(void *state) {
    struct word_search *search = state;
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
    return find_matches(&search->finder, search->plans, search->plan_count, extent->file->inode,
                        extent->index, search->cancel);
}

int word_search_visit(struct word_search *search, const struct file_extent *extent,
                      token_visitor visit, void *opaque) {
    choose_plans(search, extent);
    int status = run_plans(search, extent);
    if (status < 0 || !search->finder.matches.count)
        return status;
    /* The scan is over, and reports take words and line numbers from under the cursor. */
    struct cursor *cursor = &search->finder.verifier.cursor;
    window_set_copies(&cursor->window, true);
    status = visit(search, extent, opaque);
    window_set_copies(&cursor->window, false);
    return status < 0 ? status : cursor->status;
}

static int locate_matches(struct word_search *search, const struct file_extent *extent,
                          void *opaque) {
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

static int find_in_extent(void *state, const struct file_extent *extent,
                          file_match_vector *matches) {
    return word_search_visit(state, extent, locate_matches, matches);
}

static int count_in_extent(void *state, const struct file_extent *extent, uint64_t *count) {
    struct word_search *search = state;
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
                                     .count = count_in_extent};
