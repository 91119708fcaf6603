#include "fs/search/exact.h"

#include <inttypes.h>

#include "fs/search/texts.h"

/* How much of a sieve's cost is worth another thread. */
enum { WORKER_COST = 8 * CHUNK_BYTES };

struct file_task {
    const struct result *file;
    const struct inode *inode;
    uint32_t extent;
    uint64_t newlines_before;
};

/* Aligned, so that no two threads write to one cache line. */
struct file_worker {
    struct file_text text;
    struct line_scanner *scanner;
} __attribute__((aligned(64)));

struct file_search {
    const struct view *view;
    struct document_sets sets;
    bool needs_only_one;
    atomic_bool is_over;
    VECTOR(struct file_task) tasks;
    struct file_worker workers[WORKERS_MAX];
};

int exact_search_new(const struct view *view, const struct expression *expression, bool inverts,
                     const struct search_options *options, const uint64_t *within,
                     struct exact_search **out) {
    struct exact_search *search = *out = xcalloc(1, sizeof *search);
    search->expression = expression;
    search->inverts = inverts;
    const struct need nothing = {.type = NEED_ALL};
    return sieve_make(&search->sieve, &view->corpus, inverts ? &nothing : &expression->need,
                      options, within);
}

void exact_search_free(struct exact_search *search) {
    if (search)
        sieve_free(&search->sieve);
    free(search);
}

int exact_candidates(const struct view *view, const struct exact_search *search,
                     const uint64_t *within, const struct cancel *cancel, uint64_t *files) {
    uint64_t limit = view->corpus.document_limit;
    if (search->sieve.clues.count)
        return sieve_documents(&search->sieve, within, cancel, files);
    if (!within)
        return scope_files(&view->files, ROOT_INODE, limit, files);
    for (size_t i = 0; i < howmany(limit, 64); i++)
        files[i] |= within[i];
    return 0;
}

static void mark_within(const struct view *view, const uint64_t *within, uint64_t file,
                        uint64_t *files) {
    if (file < view->corpus.document_limit && (!within || bitmap_test(within, file)))
        bitmap_set(files, file);
}

int mark_binary_files(const struct view *view, const uint64_t *within, uint64_t *files) {
    vector_each (blob, &view->sources->blobs) {
        struct placement_list placements;
        if (placement_table_find(view->files.checkpoint->placements, blob->id,
                                 (struct range){0, SEGMENT_LIMIT}, &placements) < 0)
            return -EIO;
        for (size_t i = 0; i < placements.count; i++)
            if (placements.items[i].layer == LAYER_OWN &&
                !map_find(&view->files.changed, placements.items[i].document))
                mark_within(view, within, placements.items[i].document, files);
    }
    for (struct map_slot *slot = NULL; (slot = map_next(&view->files.changed, slot));) {
        const struct inode *inode = slot->pointer;
        if (inode && inode_is_file(inode) && inode->attributes.content == CONTENT_BINARY)
            mark_within(view, within, slot->key, files);
    }
    return 0;
}

int blame_line(int status, const char *path, uint64_t number) {
    if (status != -ERANGE)
        return status;
    return fail_context(status, "line %" PRIu64 "%s%s", number, *path ? " of " : "", path);
}

static int stop_at_once(UNUSED struct line_scanner *scanner, UNUSED struct whole_line *line,
                        UNUSED void *opaque) {
    return 1;
}

static int search_extent(void *opaque, size_t index, unsigned worker_number) {
    struct file_search *search = opaque;
    struct file_worker *worker = &search->workers[worker_number];
    const struct file_task *task = &search->tasks.items[index];
    if (search->is_over || bitmap_test_shared(search->sets.found, task->file->inode))
        return 0;
    text_select(&worker->text, search->view, task->inode);
    int status =
        line_scanner_run(worker->scanner, task->extent, task->newlines_before, stop_at_once, NULL);
    if (status > 0 && search->needs_only_one)
        search->is_over = true;
    if (status > 0)
        bitmap_set_shared(search->sets.found, task->file->inode);
    else if (status == -EIO)
        bitmap_set_shared(search->sets.damaged, task->file->inode);
    else if (status < 0)
        return blame_line(status, task->file->path, worker->scanner->line.number);
    return cancel_check(worker->scanner->cancel);
}

static void add_tasks(struct file_search *search, struct file_task task) {
    struct extent_list extents = inode_extents(task.inode);
    for (; task.inode->attributes.content != CONTENT_BINARY && task.extent < extents.count;
         task.extent++) {
        vector_push(&search->tasks, task);
        task.newlines_before += extents.items[task.extent].newlines;
    }
}

static int list_tasks(struct file_search *search, const result_vector *files) {
    vector_each (file, files) {
        const struct inode *inode;
        if (view_inode(search->view, file->inode, &inode) < 0)
            return -EIO;
        if (view_is_damaged(search->view, file->inode))
            continue;
        struct text_list texts = texts_to_search(inode, (struct text_choice){.is_exact = true});
        for (size_t i = 0; i < texts.count; i++)
            add_tasks(search, (struct file_task){.file = file,
                                                 .inode = inode_layer(inode, texts.layers[i])});
    }
    return 0;
}

int exact_find_files(const struct view *view, struct exact_search *exact,
                     const result_vector *files, bool needs_only_one, const struct cancel *cancel,
                     struct document_sets sets) {
    struct file_search search = {.view = view, .sets = sets, .needs_only_one = needs_only_one};
    unsigned count = parallel_workers(exact->sieve.cost, WORKER_COST);
    for (struct file_worker *worker = search.workers; worker < search.workers + count; worker++) {
        worker->scanner = line_scanner_new(exact, &worker->text, cancel);
        worker->scanner->stops_early = true;
    }
    int status = list_tasks(&search, files);
    if (status == 0)
        status = parallel_run(search.tasks.count, count, search_extent, &search);
    for (struct file_worker *worker = search.workers; worker < search.workers + count; worker++) {
        line_scanner_free(worker->scanner);
        text_close(&worker->text);
    }
    vector_free(&search.tasks);
    return status;
}
