/* One job in a daemon, from its request to the last of its output. One thread at a time. */
#pragma once

#include "fs/format/job_message.h"
#include "fs/search/caller.h"

struct job_run {
    const struct job_type *type;
    struct job_place place;
    struct lexfs_caller caller;
    struct buffer request;
    bool has_started;
    void *state; /* while the job is open */
    int status;  /* once it is closed again */
    char *reason;
    struct job_output output;
    size_t sent; /* of the first of its streams that is not empty */
};

/* It takes over the caller, and must not move. Free it, even after a failure. */
int job_run_prepare(struct job_run *run, const struct job_type *type, struct job_place place,
                    struct lexfs_caller caller);
void job_run_free(struct job_run *run);

/* Works until there is something to answer with. The last answer is JOB_END. */
void job_run_next(struct job_run *run, struct lexfs_cancel cancel, struct job_message *answer);

/* Ends a job with the calling thread's message, if `status` is a failure. */
void job_answer_end(struct job_message *answer, int status);
