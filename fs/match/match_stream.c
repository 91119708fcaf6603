#include "fs/match/match_stream.h"

#include <assert.h>

/* Batches start small, so that `head` is answered at once. */
enum { FIRST_BATCH = 32, BATCH_MAX = 2048 };

/* A thread is worth starting only for so many tasks, and so many bytes to read. */
enum { WORKER_TASKS = 4, WORKER_COST = 2 * CHUNK_BYTES };

/* How much longer it takes to spell the line of a match than to scan for that match. */
enum { SPELLING_FACTOR = 4 };

#define OUTPUT_BUDGET (8 * MIB)

struct batch_run {
    struct match_stream *stream;
    const struct cancel *cancel;
    atomic_size_t output_bytes;
    struct stream_worker workers[WORKERS_MAX];
};

int worker_find(struct stream_worker *worker, const struct extent_task *task, size_t per_line) {
    worker->matches.count = 0;
    return worker->matcher->find(worker->state, &task->extent, per_line, &worker->matches);
}

/* An earlier text of its file has given the answer. */
static bool is_superfluous(const struct match_stream *stream, const struct file_extent *extent) {
    return extent->file == stream->answered.file && extent->layer != stream->answered.layer;
}

/* Past the budget, tasks are left for the next batch. The first always runs, to make progress. */
static int run_task(void *opaque, size_t index, unsigned worker_number) {
    struct batch_run *run = opaque;
    struct stream_worker *worker = &run->workers[worker_number];
    struct extent_task *task = &run->stream->batch.items[index];
    if (task->state != TASK_WAITING || (index > 0 && run->output_bytes > OUTPUT_BUDGET))
        return 0;
    text_select(&worker->text, run->stream->results->view, task->extent.inode);
    int status = is_superfluous(run->stream, &task->extent) ? 0 : run->stream->run(worker, task);
    task->state = status == -EIO ? TASK_DAMAGED : TASK_DONE;
    if (status < 0)
        buffer_free(&task->output);
    run->output_bytes += task->output.length;
    return status < 0 && status != -EIO ? status : cancel_check(run->cancel);
}

/* Moves to the start of one of the upcoming file's texts, or past the last to the next file. */
static void enter_text(struct match_stream *stream, size_t index) {
    struct file_extent *upcoming = &stream->upcoming;
    stream->text_index = index;
    if (index == stream->texts.count) {
        *upcoming = (struct file_extent){.file = upcoming->file + 1};
        return;
    }
    enum layer layer = stream->texts.layers[index];
    *upcoming = (struct file_extent){.file = upcoming->file,
                                     .inode = inode_layer(upcoming->owner, layer),
                                     .layer = layer,
                                     .owner = upcoming->owner};
}

static void add_upcoming(struct match_stream *stream) {
    struct file_extent extent = stream->upcoming;
    if (stream->only_lines)
        extent.only_line = stream->only_lines[extent.file - stream->results->files.items];
    /* Punctuation may start a match on the line before its first word's. */
    bool is_wanted =
        !stream->only_lines || (extent.only_line && extent.only_line >= extent.newlines_before &&
                                extent.only_line <= extent_last_line(&extent));
    if (is_wanted)
        vector_push(&stream->batch, (struct extent_task){.extent = extent});
}

static int top_up(struct match_stream *stream) {
    const result_vector *files = &stream->results->files;
    struct file_extent *upcoming = &stream->upcoming;
    if (!upcoming->file)
        upcoming->file = files->items;
    while (stream->batch.count < stream->batch_limit && files->count &&
           upcoming->file < files->items + files->count) {
        if (!upcoming->owner) {
            if (view_inode(stream->results->view, upcoming->file->inode, &upcoming->owner) < 0)
                return -EIO;
            stream->texts = texts_to_search(upcoming->owner, stream->results->texts);
            enter_text(stream, 0);
            continue;
        }
        struct extent_list extents = inode_extents(upcoming->inode);
        if (upcoming->index == extents.count) {
            enter_text(stream, stream->text_index + 1);
        } else {
            add_upcoming(stream);
            upcoming->newlines_before += extents.items[upcoming->index++].newlines;
        }
    }
    return 0;
}

static void drop_delivered(struct match_stream *stream) {
    for (size_t i = 0; i < stream->batch.count; i++) {
        if (i < stream->delivered)
            buffer_free(&stream->batch.items[i].output);
        else
            stream->batch.items[i - stream->delivered] = stream->batch.items[i];
    }
    stream->batch.count -= stream->delivered;
    stream->delivered = 0;
}

static int run_workers(struct match_stream *stream, const struct cancel *cancel) {
    const struct matcher *matcher = stream->matcher;
    struct batch_run run = {.stream = stream, .cancel = cancel};
    uint64_t cost = matcher->cost(stream->results) * (stream->spells_text ? SPELLING_FACTOR : 1);
    unsigned count =
        parallel_workers(MIN(stream->batch.count / WORKER_TASKS, cost / WORKER_COST), 1);
    assert(count >= 1 && count <= WORKERS_MAX);
    for (unsigned i = 0; i < count; i++) {
        run.workers[i].matcher = matcher;
        run.workers[i].opaque = stream->opaque;
        run.workers[i].state = matcher->open(stream->results, &run.workers[i].text, cancel);
    }
    int status = parallel_run(stream->batch.count, count, run_task, &run);
    for (unsigned i = 0; i < count; i++) {
        matcher->close(run.workers[i].state);
        text_close(&run.workers[i].text);
        vector_free(&run.workers[i].matches);
    }
    return status;
}

static int run_batch(struct match_stream *stream, const struct cancel *cancel) {
    drop_delivered(stream);
    stream->batch_limit = MIN(MAX(stream->batch_limit * 8, FIRST_BATCH), BATCH_MAX);
    const struct corpus *corpus = &stream->results->view->corpus;
    unsigned losses = corpus_start_scan(corpus);
    int status = top_up(stream);
    if (status == 0 && stream->batch.count)
        status = run_workers(stream, cancel);
    return corpus_confirm_scan(corpus, losses, status);
}

static int conclude_stream(const struct match_stream *stream) {
    if (!stream->damaged_path)
        return results_check_complete(stream->results);
    if (results_have_long_line(stream->results))
        return results_blame_long_line(stream->damaged_path);
    return fail(EIO, "the results are incomplete, because %s is damaged; see `lexfs check`",
                stream->damaged_path);
}

int stream_next(struct match_stream *stream, const struct cancel *cancel,
                const struct extent_task **task) {
    for (;;) {
        if (stream->delivered == stream->batch.count ||
            stream->batch.items[stream->delivered].state == TASK_WAITING) {
            int status = run_batch(stream, cancel);
            if (status < 0)
                return status;
            if (!stream->batch.count)
                return conclude_stream(stream);
        }
        *task = &stream->batch.items[stream->delivered++];
        assert((*task)->state != TASK_WAITING);
        if (is_superfluous(stream, &(*task)->extent))
            continue;
        if ((*task)->state == TASK_DAMAGED)
            stream->damaged_path = result_name((*task)->extent.file);
        if ((*task)->output.length && !(*task)->found_nothing)
            stream->answered = (*task)->extent;
        if ((*task)->output.length)
            return 1;
    }
}

void stream_close(struct match_stream *stream) {
    vector_each (task, &stream->batch)
        buffer_free(&task->output);
    vector_free(&stream->batch);
}
