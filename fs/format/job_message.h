/* How a job reaches a daemon: by ioctls on a directory or a file of its mount, which is the job's
 * place. Each open descriptor has at most one job, which ends when it is closed. */
#pragma once

#include <stdio.h>
#include <sys/ioctl.h>

#include "fs/format/job.h"

enum { JOB_REQUEST_MAX = 16 << 20 };

/* The size of a message must fit in the 14 bits that an ioctl's number has for it. */
enum { JOB_DATA_MAX = 16000 };

enum job_message_kind {
    /* To the daemon, in this order. */
    JOB_BEGIN,   /* the name of its type */
    JOB_REQUEST, /* the next part of its request */
    JOB_NEXT,    /* asks for output */
    /* From the daemon. */
    JOB_TAKEN,
    JOB_TEXT,
    JOB_REMARKS,
    JOB_RESULT,
    JOB_END, /* with a status, and after a failure its message; it may answer any message */
};

struct job_version {
    char text[32];
};

/* Goes to the daemon, and comes back as the answer. An answer stops after its data. */
struct job_message {
    struct job_version version; /* the sender's; it keeps its place in every version */
    uint32_t kind;
    int32_t status;
    uint32_t length;
    uint8_t data[JOB_DATA_MAX];
};

#define JOB_IOCTL _IOWR('L', 0x44, struct job_message)

static inline struct job_version job_own_version(void) {
    struct job_version version = {0};
    snprintf(version.text, sizeof version.text, "%s/%d", LEXFS_VERSION, JOB_REVISION);
    return version;
}

static inline bool job_has_own_version(const struct job_message *message) {
    struct job_version own = job_own_version();
    return memcmp(message->version.text, own.text, sizeof own.text) == 0;
}

/* Returns how much of the data it had room for. */
static inline size_t job_message_fill(struct job_message *message, enum job_message_kind kind,
                                      struct bytes data) {
    message->version = job_own_version();
    message->kind = kind;
    message->status = 0;
    message->length = (uint32_t)MIN(data.length, JOB_DATA_MAX);
    if (message->length)
        memcpy(message->data, data.data, message->length);
    return message->length;
}
