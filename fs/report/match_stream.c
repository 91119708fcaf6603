#include "fs/report/match_stream.h"

/* Batches start small, so that `head` is answered at once. */
enum { FIRST_BATCH = 32, BATCH_MAX = 2048, WORKER_STRETCHES = 4, WORKER_COST = 2 * CHUNK_BYTES };
#define DIGEST_BUDGET (8 * MIB)

struct batch_run {
    struct match_stream *stream;
    const struct cancel *cancel;
    atomic_size_t digested;
    struct digester digesters[WORKERS_MAX];
};

static int digest_stretch(struct batch_run *run, struct digester *digester,
                          struct stretch *stretch) {
    const struct results *results = run->stream->results;
    struct plan *plans[QUERY_MAX / 4 + 1];
    size_t count = evaluation_plans_for(&results->evaluation, stretch->file->inode, plans);
    int status = count == 1 && run->stream->shortcut ? run->stream->shortcut(plans[0], stretch) : 0;
    if (status != 0)
        return MIN(status, 0);
    status = find_matches(&digester->finder, plans, count, stretch->file->inode, stretch->extent,
                          run->cancel);
    if (status < 0 || !digester->finder.matches.count)
        return status;
    text_select(&digester->text, results->view, stretch->inode);
    digester->plan = plans[0];
    /* The scan is over, and reports take words and line numbers from under the cursor. */
    window_set_copies(&digester->finder.verifier.cursor.window, true);
    status = run->stream->digest(digester, stretch);
    window_set_copies(&digester->finder.verifier.cursor.window, false);
    return status < 0 ? status : digester->finder.verifier.cursor.status;
}

/* Past the budget, stretches are left for the next batch. */
static int run_task(void *opaque, size_t index, unsigned worker) {
    struct batch_run *run = opaque;
    struct stretch *stretch = &run->stream->batch.items[index];
    if (stretch->is_done || (index > 0 && run->digested > DIGEST_BUDGET))
        return 0;
    int status = digest_stretch(run, &run->digesters[worker], stretch);
    stretch->is_done = true;
    stretch->is_damaged = status == -EIO;
    if (status < 0)
        buffer_free(&stretch->digest);
    run->digested += stretch->digest.length;
    return status < 0 && status != -EIO ? status : cancel_check(run->cancel);
}

static int top_up(struct match_stream *stream) {
    const result_vector *files = &stream->results->files;
    struct stretch *upcoming = &stream->upcoming;
    if (!upcoming->file)
        upcoming->file = files->items;
    while (stream->batch.count < stream->batch_limit && files->count &&
           upcoming->file < files->items + files->count) {
        if (!upcoming->inode &&
            view_inode(stream->results->view, upcoming->file->inode, &upcoming->inode) < 0)
            return -EIO;
        struct extent_list extents = inode_extents(upcoming->inode);
        if (upcoming->extent == extents.count) {
            *upcoming = (struct stretch){.file = upcoming->file + 1};
        } else {
            vector_push(&stream->batch, *upcoming);
            upcoming->newlines_before += extents.items[upcoming->extent++].newlines;
        }
    }
    return 0;
}

static int run_batch(struct match_stream *stream, const struct cancel *cancel) {
    for (size_t i = 0; i < stream->batch.count; i++) {
        if (i < stream->delivered)
            buffer_free(&stream->batch.items[i].digest);
        else
            stream->batch.items[i - stream->delivered] = stream->batch.items[i];
    }
    stream->batch.count -= stream->delivered;
    stream->delivered = 0;
    stream->batch_limit = MIN(MAX(stream->batch_limit * 8, FIRST_BATCH), BATCH_MAX);
    unsigned losses = corpus_start_scan(&stream->results->view->corpus);
    int status = top_up(stream);

    struct batch_run run = {.stream = stream, .cancel = cancel};
    uint64_t cost = 0;
    vector_each (plan, &stream->results->evaluation.plans)
        cost += (*plan)->cost;
    unsigned workers =
        parallel_workers(MIN(stream->batch.count / WORKER_STRETCHES, cost / WORKER_COST), 1);
    for (unsigned i = 0; i < workers; i++)
        finder_open(&run.digesters[i].finder, &stream->results->view->corpus);
    if (status == 0)
        status = parallel_run(stream->batch.count, workers, run_task, &run);
    for (unsigned i = 0; i < workers; i++) {
        finder_close(&run.digesters[i].finder);
        text_close(&run.digesters[i].text);
    }
    return corpus_confirm_scan(&stream->results->view->corpus, losses, status);
}

static int conclude_stream(const struct match_stream *stream) {
    if (!stream->damaged_path)
        return results_check_complete(stream->results);
    return fail(EIO, "the results are incomplete, because %s is damaged; see `lexfs check`",
                stream->damaged_path);
}

int stream_next(struct match_stream *stream, const struct cancel *cancel,
                const struct stretch **stretch) {
    for (;;) {
        if (stream->delivered == stream->batch.count ||
            !stream->batch.items[stream->delivered].is_done) {
            int status = run_batch(stream, cancel);
            if (status < 0)
                return status;
            if (!stream->batch.count)
                return conclude_stream(stream);
        }
        *stretch = &stream->batch.items[stream->delivered++];
        if ((*stretch)->is_damaged)
            stream->damaged_path = (*stretch)->file->path;
        if ((*stretch)->digest.length)
            return 1;
    }
}

void stream_close(struct match_stream *stream) {
    vector_each (stretch, &stream->batch)
        buffer_free(&stretch->digest);
    vector_free(&stream->batch);
}

static int skip_characters(struct file_text *text, uint32_t count, struct file_place *place) {
    struct bytes raw;
    if (text_bytes(text, place->offset, place->offset + PART_MAX, &raw) < 0)
        return -EIO;
    struct decoder decoder = text_decoder(text, place->offset);
    int status = decoder_check(decoder);
    if (status < 0)
        return status;
    raw.length = skip_code_points(decoder, raw, count);
    size_t at = 0;
    for (int32_t c; at < raw.length; place->line += c == '\n')
        at += decode_character(decoder, raw.data + at, raw.length - at, &c);
    place->offset += at;
    return 0;
}

int digester_locate(struct digester *digester, const struct stretch *stretch, struct mark mark,
                    bool starts, struct file_place *place) {
    struct verifier *verifier = &digester->finder.verifier;
    struct cursor *cursor = &verifier->cursor;
    const struct extent *extents = cursor->extents.items;
    cursor_seek(cursor, mark.spot);
    if (cursor->status < 0 || !cursor->segment ||
        locator_seek(&digester->locator, &verifier->reader, &cursor->window, cursor->segment,
                     &extents[mark.spot.extent], mark.spot.position) < 0)
        return -EIO;
    struct text_place within = digester->locator.place;
    *place = (struct file_place){extents[mark.spot.extent].offset + within.offset,
                                 stretch->newlines_before + within.newlines + 1};
    for (uint32_t i = mark.spot.extent; i < stretch->extent; i++)
        place->line -= extents[i].newlines;
    for (uint32_t i = stretch->extent; i < mark.spot.extent; i++)
        place->line += extents[i].newlines;
    if (starts && within.after_word) {
        uint32_t rank = cursor_next(cursor);
        place->offset += rank != CURSOR_END && cursor_kind(cursor, rank) == TOKEN_WORD;
    }
    /* The reports rely on every place being inside the file. */
    if (place->offset > extent_end(&extents[mark.spot.extent]))
        return fail(EIO, "the store is damaged: a match lies beyond the end of its extent");
    return mark.characters ? skip_characters(&digester->text, mark.characters, place) : 0;
}
