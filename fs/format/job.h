/* A job is a search whose request is plain bytes and whose output is a stream. So it runs alike in
 * the command, on a store that it has opened, and in the daemon of a mount.
 *
 * A daemon takes requests from any user of its mount. A job must check every byte of one, and never
 * open a file that it names. */
#pragma once

#include "codec/base/memory.h"
#include "fs/public/lexfs.h"

/* Raise it when a request, a result or a message to a daemon changes. */
enum { JOB_REVISION = 2 };

/* Where a job runs. A mount has refused a caller who surely may not read the inode itself. */
struct job_place {
    struct lexfs_store *store;
    uint64_t inode;                      /* a directory or a regular file */
    const char *path;                    /* of the inode, from the root; NULL in a mount */
    const struct lexfs_caller *caller;   /* NULL to see every file there */
    const struct lexfs_options *options; /* the mount's, or NULL */
    bool hides_vocabulary; /* it has the words of files that the caller may not read */
};

/* A job only appends to these. Its runner empties them between steps. */
struct job_output {
    struct buffer text;    /* for standard output */
    struct buffer remarks; /* for standard error, after the step's text; each is ended by a NUL */
    struct buffer result;  /* for the command, such as whether something matched */
};

/* Steps may run on different threads, but one at a time. */
struct job_type {
    const char *name;
    /* The place and the request outlive the state, but `cancel` lasts only for the call. The
     * state must not be NULL. After a failure there is nothing to close. */
    int (*open)(const struct job_place *place, struct bytes request, struct lexfs_cancel cancel,
                void **state);
    /* Appends a little, or nothing, and gives 1; or 0 at the end. The end and a failure are final,
     * and what was appended with them is still delivered. */
    int (*next)(void *state, struct lexfs_cancel cancel, struct job_output *output);
    void (*close)(void *state);
};

/* NULL if there is none. */
const struct job_type *job_type_named(const char *name);

void job_remark(struct job_output *output, const char *remark);
void job_output_free(struct job_output *output);

/* Writing a request or a result. */

void job_put_number(struct buffer *out, uint64_t number);
void job_put_bytes(struct buffer *out, struct bytes bytes);
void job_put_string(struct buffer *out, const char *text);

/* Reading one. After a fault everything is zero or empty, so only job_take_end needs checking. */

struct job_reader {
    struct bytes rest;
    bool has_failed;
};

uint64_t job_take_number(struct job_reader *reader, uint64_t highest);

static inline bool job_take_flag(struct job_reader *reader) {
    return job_take_number(reader, 1);
}

/* These point into the request. */
struct bytes job_take_bytes(struct job_reader *reader);
const char *job_take_string(struct job_reader *reader);

/* Fails with EBADMSG if there was a fault, or if bytes are left over. */
int job_take_end(const struct job_reader *reader);
