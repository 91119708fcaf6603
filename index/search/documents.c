#include "index/search/documents.h"

#include <assert.h>

#include "index/search/verify.h"
#include "index/segment/layout.h"

enum {
    TASK_BYTES = 4 * CHUNK_BYTES,  /* the most that a worker takes at once, or one frame */
    WORKER_COST = 8 * CHUNK_BYTES, /* how much of a plan's cost is worth another thread */
};

struct task {
    const struct placed_segment *placed;
    uint32_t from, to;
};

/* Aligned, so that no two threads write to one cache line. */
struct worker {
    struct verifier verifier;
    struct window window;
    match_vector matches;
    tally_vector tallies;
    uint64_t scanned;
} __attribute__((aligned(64)));

struct document_search {
    const struct plan *plan;
    struct document_sets sets;
    const struct cancel *cancel;
    bool hit_is_match; /* a single word needs no verifying */
    VECTOR(struct task) tasks;
    struct worker workers[WORKERS_MAX];
};

/* Returns how many matches the hits are part of; without tallies, it stops at the first. */
static int verify_hits(const struct document_search *search, struct worker *worker,
                       const struct placement *placement, const struct hits *hits) {
    struct cursor *cursor = &worker->verifier.cursor;
    cursor_open_placement(cursor, worker->window.segment, placement);
    worker->matches.count = 0;
    reader_refresh(&worker->verifier.reader);
    for (size_t i = 0; i < hits->count && (search->sets.tallies || !worker->matches.count); i++) {
        struct spot spot = {placement->extent, worker->window.start + hits->starts[i]};
        verify_at(&worker->verifier, search->plan, search->plan->anchor, spot, &worker->matches);
    }
    if (cursor->status < 0)
        return cursor->status;
    int status = verifier_poll(&worker->verifier, search->cancel,
                               hits->count * MAX(search->plan->term_count, 1));
    return status < 0 ? status : (int)worker->matches.count;
}

/* The same for the part of a placement that a task covers. */
static int search_placement(const struct document_search *search, struct worker *worker,
                            const struct task *task, const struct placement *placement) {
    const struct plan *plan = search->plan;
    if (search->hit_is_match && !search->sets.tallies &&
        plan->candidates[task->placed - plan->corpus->segments.items].is_exact)
        return 1;
    uint32_t to = MIN(task->to, placement->end);
    int count = 0;
    for (uint32_t from = MAX(task->from, placement->start); from < to;) {
        struct hits hits;
        uint32_t start = from;
        /* A layout that has to unpack its blocks does better with many at once. */
        uint32_t load_to = task->placed->segment->layout->scan_cost > 1 ? task->to : to;
        if (window_cover(&worker->window, task->placed->segment, from, load_to) < 0 ||
            plan_scan(plan, &worker->window, task->placed->segment, &from, to, &hits) < 0)
            return -EIO;
        worker->scanned += from - start;
        if (!hits.count)
            continue;
        int found =
            search->hit_is_match ? (int)hits.count : verify_hits(search, worker, placement, &hits);
        if (found < 0 || (found && !search->sets.tallies))
            return found;
        count += found;
    }
    return count;
}

/* Passes over the documents in `outdated`, which may be NULL. */
static int search_placements(struct document_search *search, struct worker *worker,
                             const struct task *task, struct placement_list placements,
                             const uint64_t *outdated) {
    size_t first = PARTITION_POINT(placements.count, placements.items[at].end <= task->from);
    for (size_t i = first; i < placements.count && placements.items[i].start < task->to; i++) {
        uint64_t document = placements.items[i].document;
        if (document >= search->plan->corpus->document_limit)
            return fail(EIO, "the catalog is damaged: a placement names no file");
        if ((outdated && bitmap_test(outdated, document)) ||
            (search->sets.within && !bitmap_test(search->sets.within, document)) ||
            (!search->sets.tallies && bitmap_test_shared(search->sets.found, document)))
            continue;
        int status = search_placement(search, worker, task, &placements.items[i]);
        if (status == -EINTR)
            return status;
        if (status > 0 && search->sets.tallies)
            vector_push(
                &worker->tallies,
                (struct tally){text_id(document, placements.items[i].layer), (uint64_t)status});
        if (status > 0)
            bitmap_set_shared(search->sets.found, document);
        else if (status < 0)
            bitmap_set_shared(search->sets.damaged, document);
    }
    return 0;
}

static int run_task(void *opaque, size_t index, unsigned worker) {
    struct document_search *search = opaque;
    const struct task *task = &search->tasks.items[index];
    if (search->sets.sheds && index > 0 && task[-1].placed != task->placed)
        segment_shed(task[-1].placed->segment);
    const struct corpus *corpus = search->plan->corpus;
    struct placement_list in_checkpoint;
    int status = cancel_check(search->cancel);
    if (status == 0)
        status = corpus->placements_of(corpus, task->placed->segment->id,
                                       (struct range){task->from, task->to}, &in_checkpoint);
    if (status == 0)
        status = search_placements(search, &search->workers[worker], task, in_checkpoint,
                                   corpus->superseded);
    if (status == 0)
        status =
            search_placements(search, &search->workers[worker], task, task->placed->recent, NULL);
    return status;
}

static void list_tasks(struct document_search *search) {
    vector_each (placed, &search->plan->corpus->segments) {
        uint32_t most = MAX(TASK_BYTES, style_grain(placed->segment->style));
        struct range_list ranges = plan_ranges(search->plan, placed, 0);
        for (size_t i = 0; i < ranges.count; i++) {
            uint32_t to = MIN(ranges.items[i].to, placed->segment->length);
            for (uint32_t from = ranges.items[i].from; from < to;
                 from = vector_last(&search->tasks)->to)
                vector_push(&search->tasks, (struct task){.placed = placed,
                                                          .from = from,
                                                          .to = MIN(to, (from / most + 1) * most)});
        }
    }
}

static int run_plan(struct plan *plan, struct document_sets sets, const struct cancel *cancel) {
    if (!plan || !plan->scanner)
        return 0;
    struct document_search search = {.plan = plan, .sets = sets, .cancel = cancel};
    search.hit_is_match = plan_is_one_word(plan);
    list_tasks(&search);
    unsigned workers = parallel_workers(plan->cost, WORKER_COST);
    assert(workers <= COUNT_OF(search.workers));
    for (unsigned i = 0; i < workers; i++)
        verifier_open(&search.workers[i].verifier, plan->corpus);
    int status = parallel_run(search.tasks.count, workers, run_task, &search);
    for (struct worker *worker = search.workers; worker < search.workers + workers; worker++) {
        plan->scanned += worker->scanned;
        verifier_close(&worker->verifier);
        window_close(&worker->window);
        vector_free(&worker->matches);
        if (sets.tallies)
            vector_append(sets.tallies, &worker->tallies);
        vector_free(&worker->tallies);
    }
    vector_free(&search.tasks);
    return status;
}

/* A scan may come upon such a match several times, so their documents are gone through in order. */
static int add_broken_words(struct plan *plan, struct document_sets sets,
                            const struct cancel *cancel) {
    uint64_t limit = plan->corpus->document_limit;
    AUTO_FREE uint64_t *found = bitmap_new(limit);
    int status = run_plan(
        plan->broken,
        (struct document_sets){.within = sets.within, .found = found, .damaged = sets.damaged},
        cancel);
    for (uint64_t at = 0; status == 0 && (at = bitmap_next(found, at, limit)) < limit; at++) {
        bitmap_set(sets.found, at);
        status = tally_broken_words(plan, at, cancel, sets.tallies);
        if (status == -EIO) {
            bitmap_set(sets.damaged, at);
            status = 0;
        }
    }
    return status;
}

int find_documents(struct plan *plan, struct document_sets sets, const struct cancel *cancel) {
    int status = run_plan(plan, sets, cancel);
    if (status == 0 && plan->broken)
        status = sets.tallies ? add_broken_words(plan, sets, cancel)
                              : run_plan(plan->broken, sets, cancel);
    if (sets.tallies)
        tallies_sum_up(sets.tallies);
    return status;
}
