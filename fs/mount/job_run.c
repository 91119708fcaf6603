#include "fs/mount/job_run.h"

#include "codec/base/cpu.h"
#include "fs/store/store.h"

/* Text is gathered to save round trips, but not so long that a reader would notice. */
enum { BATCH_BYTES = 8 * JOB_DATA_MAX };
#define BATCH_SECONDS 0.01

/* An open descriptor does not show that the caller may read a file, nor enter a directory. */
static int examine_place(const struct catalog *catalog, struct job_run *run) {
    const struct inode *inode;
    int status = catalog_get(catalog, run->place.inode, &inode);
    if (status < 0)
        return status;
    if (!inode->attributes.links)
        return fail_plain(ENOENT);
    return caller_access(&run->caller, inode) == ACCESS_REFUSED ? fail_plain(EACCES) : 0;
}

int job_run_prepare(struct job_run *run, const struct job_type *type, struct job_place place,
                    struct lexfs_caller caller) {
    *run = (struct job_run){.type = type, .place = place, .caller = caller};
    int status = examine_place(store_lock_shared(place.store), run);
    store_unlock(place.store);
    run->place.caller = &run->caller;
    return status;
}

static void close_job(struct job_run *run) {
    if (run->state)
        run->type->close(run->state);
    run->state = NULL;
}

void job_run_free(struct job_run *run) {
    close_job(run);
    job_output_free(&run->output);
    buffer_free(&run->request);
    caller_free(&run->caller);
    free(run->reason);
}

/* The next answer may be made on another thread, so the message is kept. */
static void finish(struct job_run *run, int status) {
    run->status = status;
    run->reason = xstrdup(status < 0 ? error_text() : "");
    close_job(run);
}

static void start(struct job_run *run, struct lexfs_cancel cancel) {
    run->has_started = true;
    void *state;
    int status = run->type->open(&run->place, buffer_bytes(&run->request), cancel, &state);
    if (status < 0)
        finish(run, status);
    else
        run->state = state;
}

static bool has_batch(const struct job_output *output, double deadline) {
    return output->remarks.length || output->text.length >= BATCH_BYTES ||
           (output->text.length && clock_seconds() >= deadline);
}

static void gather(struct job_run *run, struct lexfs_cancel cancel) {
    double deadline = clock_seconds() + BATCH_SECONDS;
    int status = 1;
    while (status > 0 && !has_batch(&run->output, deadline))
        status = cancel.requested(cancel.opaque)
                     ? fail(EINTR, "interrupted")
                     : run->type->next(run->state, cancel, &run->output);
    if (status <= 0)
        finish(run, status);
}

static void answer_from(struct job_run *run, struct buffer *stream, enum job_message_kind kind,
                        struct job_message *answer) {
    struct bytes unsent = {stream->data + run->sent, stream->length - run->sent};
    run->sent += job_message_fill(answer, kind, unsent);
    if (run->sent == stream->length)
        run->sent = stream->length = 0;
}

void job_answer_end(struct job_message *answer, int status) {
    job_message_fill(answer, JOB_END, bytes_of(status < 0 ? error_text() : ""));
    answer->status = status;
}

void job_run_next(struct job_run *run, struct lexfs_cancel cancel, struct job_message *answer) {
    struct job_output *output = &run->output;
    if (!run->has_started)
        start(run, cancel);
    if (run->state && !output->text.length && !output->remarks.length)
        gather(run, cancel);
    if (output->text.length)
        answer_from(run, &output->text, JOB_TEXT, answer);
    else if (output->remarks.length)
        answer_from(run, &output->remarks, JOB_REMARKS, answer);
    else if (output->result.length)
        answer_from(run, &output->result, JOB_RESULT, answer);
    else
        job_answer_end(answer, run->status < 0 ? fail(-run->status, "%s", run->reason) : 0);
}
