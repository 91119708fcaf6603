#include "fs/mount/job_table.h"

/* Anyone who may use the mount can start jobs and leave them waiting. */
enum { USER_JOBS_MAX = 128, USER_REQUEST_BYTES_MAX = 8 * JOB_REQUEST_MAX };

struct usage {
    size_t jobs, request_bytes;
};

void job_table_open(struct job_table *table) {
    *table = (struct job_table){0};
    pthread_mutex_init(&table->lock, NULL);
}

static void free_job(struct held_job *job) {
    if (job)
        job_run_free(&job->run);
    free(job);
}

void job_table_close(struct job_table *table) {
    for (struct map_slot *slot = NULL; (slot = map_next(&table->jobs, slot));)
        free_job(slot->pointer);
    map_free(&table->jobs);
    pthread_mutex_destroy(&table->lock);
}

static struct usage usage_of(struct job_table *table, uid_t user) {
    struct usage usage = {0};
    for (struct map_slot *slot = NULL; (slot = map_next(&table->jobs, slot));) {
        const struct held_job *job = slot->pointer;
        if (job->user != user)
            continue;
        usage.jobs++;
        usage.request_bytes += job->request_bytes;
    }
    return usage;
}

static int is_busy(void) {
    return fail(EBUSY, "another search is using the same descriptor");
}

static int has_too_many(void) {
    return fail(EAGAIN, "you have too many searches under way in this mount");
}

int job_table_add(struct job_table *table, uint64_t handle, uid_t user, struct held_job **job) {
    pthread_mutex_lock(&table->lock);
    int status = map_find(&table->jobs, handle) ? is_busy() : 0;
    if (status == 0 && usage_of(table, user).jobs >= USER_JOBS_MAX)
        status = has_too_many();
    if (status == 0) {
        *job = xmemdup(&(struct held_job){.user = user, .is_claimed = true}, sizeof **job);
        map_insert(&table->jobs, handle)->pointer = *job;
    }
    pthread_mutex_unlock(&table->lock);
    return status;
}

int job_table_claim(struct job_table *table, uint64_t handle, struct held_job **job) {
    pthread_mutex_lock(&table->lock);
    *job = map_pointer(&table->jobs, handle);
    int status = *job ? 0 : fail(EBADMSG, "no search has begun on this descriptor");
    if (status == 0 && (*job)->is_claimed)
        status = is_busy();
    if (status == 0)
        (*job)->is_claimed = true;
    pthread_mutex_unlock(&table->lock);
    return status;
}

void job_table_put_back(struct job_table *table, struct held_job *job) {
    pthread_mutex_lock(&table->lock);
    job->is_claimed = false;
    pthread_mutex_unlock(&table->lock);
}

int job_table_charge(struct job_table *table, struct held_job *job, size_t bytes) {
    if (job->request_bytes + bytes > JOB_REQUEST_MAX)
        return fail(E2BIG, "a mount takes at most %d MiB of patterns and options",
                    JOB_REQUEST_MAX >> 20);
    pthread_mutex_lock(&table->lock);
    bool fits = usage_of(table, job->user).request_bytes + bytes <= USER_REQUEST_BYTES_MAX;
    if (fits)
        job->request_bytes += bytes;
    pthread_mutex_unlock(&table->lock);
    return fits ? 0 : has_too_many();
}

void job_table_remove(struct job_table *table, uint64_t handle) {
    if (!handle)
        return;
    pthread_mutex_lock(&table->lock);
    struct held_job *job = map_pointer(&table->jobs, handle);
    if (job)
        map_remove(&table->jobs, handle);
    pthread_mutex_unlock(&table->lock);
    free_job(job);
}
