/* Holds writers back while too much is staged. */
#include <assert.h>

#include "fs/write/upkeep_jobs.h"

/* Bounds what views hold in memory, and what a recovery must replay. */
#define STAGED_MAX (128 * MIB)

/* Keeps a batch from shrinking to nothing as the disk fills. */
#define STAGED_MIN (64 * KIB)

/* Encoding needs about as much space again as what is staged, and must always be possible. A third
 * of the space for each leaves a margin. */
enum { SPACE_SHARE = 3 };

/* One batch makes a cycle due, so writers have room for the others while it runs. */
enum { BATCHES = 4 };

uint64_t admission_limit(struct reserve *reserve) {
    uint64_t space = reserve_total_space(reserve);
    return MAX(MIN(space / SPACE_SHARE, STAGED_MAX), STAGED_MIN);
}

uint64_t admission_batch_size(const struct upkeep *upkeep) {
    assert(upkeep->limit >= STAGED_MIN);
    return upkeep->limit / BATCHES;
}

uint64_t upkeep_batch_size(struct upkeep *upkeep) {
    pthread_mutex_lock(&upkeep->lock);
    uint64_t size = admission_batch_size(upkeep);
    pthread_mutex_unlock(&upkeep->lock);
    return size;
}

/* Any size fits if nothing is staged, since no cycle could make more room. */
static bool admit_if_it_fits(struct upkeep *upkeep, uint64_t bytes) {
    pthread_mutex_lock(&upkeep->lock);
    uint64_t staged = upkeep->admitted + upkeep->backlog.staged + upkeep->in_progress;
    bool fits = staged == 0 || staged + bytes <= upkeep->limit;
    if (fits)
        upkeep->admitted += bytes;
    pthread_mutex_unlock(&upkeep->lock);
    return fits;
}

/* A writer who has run a cycle goes on even if others have taken the room, or it might starve. */
static int admit_after_a_cycle(struct upkeep *upkeep, uint64_t bytes) {
    int status = upkeep_cycle(upkeep, (struct cycle_request){.ranking = RANK_NEVER});
    if (status < 0)
        return status;
    pthread_mutex_lock(&upkeep->lock);
    upkeep->admitted += bytes;
    pthread_mutex_unlock(&upkeep->lock);
    return 0;
}

int upkeep_admit(struct upkeep *upkeep, uint64_t bytes) {
    if (admit_if_it_fits(upkeep, bytes))
        return 0;
    /* Pausing waits for the cycle that is running, which may make the room. */
    upkeep_pause(upkeep);
    int status = admit_if_it_fits(upkeep, bytes) ? 0 : admit_after_a_cycle(upkeep, bytes);
    upkeep_resume(upkeep);
    return status;
}

void upkeep_dismiss(struct upkeep *upkeep, uint64_t bytes) {
    pthread_mutex_lock(&upkeep->lock);
    assert(upkeep->admitted >= bytes);
    upkeep->admitted -= bytes;
    pthread_mutex_unlock(&upkeep->lock);
}
