/* The jobs of a daemon, by their handles, and the limits on each user's. Thread-safe. */
#pragma once

#include <pthread.h>

#include "codec/base/map.h"
#include "fs/mount/job_run.h"

struct job_table {
    pthread_mutex_t lock;
    struct map jobs;
};

struct held_job {
    uid_t user;
    size_t request_bytes;
    bool is_claimed;
    struct job_run run; /* belongs to the thread that has claimed it */
};

void job_table_open(struct job_table *table);
void job_table_close(struct job_table *table);

/* Gives a new job with a zeroed run, which is claimed. The handle must have none. */
int job_table_add(struct job_table *table, uint64_t handle, uid_t user, struct held_job **job);

/* Fails if the handle has no job, or if another thread has claimed it. */
int job_table_claim(struct job_table *table, uint64_t handle, struct held_job **job);
void job_table_put_back(struct job_table *table, struct held_job *job);

/* Counts more bytes of a claimed job's request against the limits. */
int job_table_charge(struct job_table *table, struct held_job *job, size_t bytes);

/* Frees a handle's job, if it has one. No other thread may have claimed it. */
void job_table_remove(struct job_table *table, uint64_t handle);
