/* Runs independent tasks on several threads. Each call has threads of its own, so a long job
 * never queues a short one behind it. */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { WORKERS_MAX = 64 };

/* `worker` is below the number of workers, and belongs to one thread for the whole run. */
typedef int (*parallel_task)(void *opaque, size_t task, unsigned worker);

/* Runs tasks 0 to count - 1, starting them in order, with the caller as worker 0. Stops at the
 * first failure, and returns it with its message. */
int parallel_run(size_t count, unsigned workers, parallel_task run, void *opaque);

/* How many workers `work` units deserve, if a thread is worth starting for `grain` of them. */
unsigned parallel_workers(size_t work, size_t grain);

/* Starts a thread that leaves signals to the others. Returns false if the system refuses. */
bool thread_start(pthread_t *thread, void *(*run)(void *), void *opaque);

/* A lock whose readers cannot starve a writer. No thread may take it twice. */
void fair_lock_init(pthread_rwlock_t *lock);

/* A condition that can be awaited until a time of clock_seconds(), which may be infinite. */
void condition_init(pthread_cond_t *condition);
void condition_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, double time);

/* Lets long work ask, from any thread, whether it is still wanted. */
struct cancel {
    bool (*requested)(void *opaque);
    void *opaque;
};

/* Returns -EINTR once the work is cancelled. `cancel` may be NULL. */
int cancel_check(const struct cancel *cancel);

/* Told how far long work has come. `total` is zero if it is not known. */
struct progress {
    void (*report)(void *opaque, uint64_t done, uint64_t total); /* may be NULL */
    void *opaque;
};

static inline void progress_tell(struct progress progress, uint64_t done, uint64_t total) {
    if (progress.report)
        progress.report(progress.opaque, done, total);
}

/* The first failure among several threads. */
struct shared_error {
    _Atomic int status;
    char *text;
};

/* Keeps `status` and the calling thread's message, if it is the first failure. */
void shared_error_offer(struct shared_error *error, int status);

/* Moves the failure, if any, to the calling thread. The other threads must have finished. */
int shared_error_take(struct shared_error *error);
