/* The daemon's side of a job's messages. Anyone who can open a place may send them. */
#include "fs/mount/daemon.h"

struct call {
    fuse_req_t request;
    fuse_ino_t number;
    uint64_t handle;
    struct job_message message;
};

static int is_malformed(void) {
    return fail(EBADMSG, "the message is malformed");
}

static int find_type(const struct job_message *message, const struct job_type **type) {
    AUTO_FREE char *name = xstrndup((const char *)message->data, message->length);
    *type = strlen(name) == message->length ? job_type_named(name) : NULL;
    return *type ? 0 : fail(EPROTO, "its daemon knows no such search; unmount, and mount again");
}

static int prepare(const struct call *call, const struct job_type *type, struct job_run *run) {
    struct daemon *daemon = daemon_of(call->request);
    struct lexfs_caller caller = client_of(call->request).caller;
    struct job_place place = {.store = daemon->store,
                              .inode = call->number,
                              .options = daemon->options->search,
                              .hides_vocabulary = !caller_sees_store(&caller)};
    return job_run_prepare(run, type, place, caller);
}

/* Gives the job that it has claimed, even if it then fails. */
static int begin(struct call *call, struct held_job **job) {
    struct daemon *daemon = daemon_of(call->request);
    const struct job_type *type;
    int status = find_type(&call->message, &type);
    if (status < 0)
        return status;
    struct held_job *earlier;
    if (job_table_claim(&daemon->jobs, call->handle, &earlier) == 0)
        job_table_remove(&daemon->jobs, call->handle);
    status = job_table_add(&daemon->jobs, call->handle, fuse_req_ctx(call->request)->uid, job);
    if (status < 0)
        return status;
    job_message_fill(&call->message, JOB_TAKEN, (struct bytes){0});
    return prepare(call, type, &(*job)->run);
}

static int add_to_request(struct call *call, struct held_job *job) {
    struct job_message *message = &call->message;
    if (job->run.has_started)
        return is_malformed();
    int status = job_table_charge(&daemon_of(call->request)->jobs, job, message->length);
    if (status < 0)
        return status;
    buffer_append(&job->run.request, message->data, message->length);
    job_message_fill(message, JOB_TAKEN, (struct bytes){0});
    return 0;
}

/* Gives the job that it has claimed, even if it then fails. */
static int go_on(struct call *call, struct held_job **job) {
    struct held_job *claimed;
    int status = job_table_claim(&daemon_of(call->request)->jobs, call->handle, &claimed);
    if (status < 0)
        return status;
    *job = claimed;
    if (call->message.kind == JOB_REQUEST)
        return add_to_request(call, claimed);
    job_run_next(&claimed->run, cancel_of(call->request), &call->message);
    return 0;
}

static int check_call(const struct call *call) {
    const struct job_message *message = &call->message;
    if (!job_has_own_version(message))
        return fail(EPROTO, "the daemon is of another version");
    if (message->kind > JOB_NEXT || message->status || message->length > JOB_DATA_MAX ||
        (message->kind == JOB_NEXT && message->length))
        return is_malformed();
    if (is_virtual(call->number))
        return fail(EINVAL, "it is part of a search folder; name the directory that holds %s",
                    daemon_of(call->request)->folders.name);
    return call->handle ? 0 : fail(EBADF, "it was not opened just for reading");
}

static void answer(struct call *call) {
    struct job_table *table = &daemon_of(call->request)->jobs;
    struct held_job *job = NULL;
    int status = check_call(call);
    if (status == 0)
        status = call->message.kind == JOB_BEGIN ? begin(call, &job) : go_on(call, &job);
    if (status < 0)
        job_answer_end(&call->message, status);
    if (job && call->message.kind == JOB_END)
        job_table_remove(table, call->handle);
    else if (job)
        job_table_put_back(table, job);
}

void answer_job_message(fuse_req_t request, fuse_ino_t number, uint64_t handle, const void *input) {
    struct call call = {.request = request, .number = number, .handle = handle};
    memcpy(&call.message, input, sizeof call.message);
    answer(&call);
    fuse_reply_ioctl(request, 0, &call.message,
                     offsetof(struct job_message, data) + call.message.length);
}
