#include "codec/base/parallel.h"

#include <math.h>
#include <signal.h>

#include "codec/base/cpu.h"
#include "codec/base/memory.h"

#define THREAD_STACK (1 * MIB)

struct crew {
    parallel_task run;
    void *opaque;
    size_t count;
    atomic_size_t next_task;
    atomic_uint next_worker;
    struct shared_error error;
};

void shared_error_offer(struct shared_error *error, int status) {
    int none = 0;
    if (status < 0 && atomic_compare_exchange_strong(&error->status, &none, status))
        error->text = xstrdup(error_text());
}

int shared_error_take(struct shared_error *error) {
    AUTO_FREE char *text = error->text;
    error->text = NULL;
    return text ? fail(-error->status, "%s", text) : error->status;
}

static void work(struct crew *crew, unsigned worker) {
    while (!crew->error.status) {
        size_t task = crew->next_task++;
        if (task >= crew->count)
            return;
        shared_error_offer(&crew->error, crew->run(crew->opaque, task, worker));
    }
}

static void *join_crew(void *opaque) {
    struct crew *crew = opaque;
    work(crew, ++crew->next_worker);
    return NULL;
}

bool thread_start(pthread_t *thread, void *(*run)(void *), void *opaque) {
    sigset_t all;
    sigfillset(&all);
    sigdelset(&all, SIGBUS);
    sigdelset(&all, SIGSEGV);
    sigset_t before;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, THREAD_STACK);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    bool started = pthread_create(thread, &attributes, run, opaque) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return started;
}

void fair_lock_init(pthread_rwlock_t *lock) {
    pthread_rwlockattr_t attributes;
    pthread_rwlockattr_init(&attributes);
    pthread_rwlockattr_setkind_np(&attributes, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    pthread_rwlock_init(lock, &attributes);
}

void condition_init(pthread_cond_t *condition) {
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
}

void condition_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, double time) {
    if (isinf(time)) {
        pthread_cond_wait(condition, lock);
        return;
    }
    struct timespec until = {.tv_sec = (time_t)time, .tv_nsec = (long)((time - floor(time)) * 1e9)};
    pthread_cond_timedwait(condition, lock, &until);
}

int parallel_run(size_t count, unsigned workers, parallel_task run, void *opaque) {
    struct crew crew = {.run = run, .opaque = opaque, .count = count};
    pthread_t threads[WORKERS_MAX];
    size_t wanted = MIN(MIN(workers, WORKERS_MAX), count);
    size_t started = 0;
    while (started + 1 < wanted && thread_start(&threads[started], join_crew, &crew))
        started++;
    work(&crew, 0);
    while (started)
        pthread_join(threads[--started], NULL);
    return shared_error_take(&crew.error);
}

unsigned parallel_workers(size_t work, size_t grain) {
    size_t deserved = work / grain;
    if (deserved < 2)
        return 1;
    size_t available = cpu_count();
    return (unsigned)MIN(MIN(deserved, available), WORKERS_MAX);
}

int cancel_check(const struct cancel *cancel) {
    bool cancelled = cancel && cancel->requested && cancel->requested(cancel->opaque);
    return cancelled ? fail(EINTR, "interrupted") : 0;
}
