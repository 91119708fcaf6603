/* Syncs the journal soon after a change, because sync(1) never reaches a FUSE daemon. It has a
 * thread of its own, so that a long cycle does not delay it. */
#include <math.h>

#include "codec/base/cpu.h"
#include "fs/write/upkeep_jobs.h"

/* What a power cut may lose. ext4 commits its journal as often. */
#define SYNC_SECONDS 5.0

static void sync_or_warn(struct staging *staging) {
    if (staging_sync(staging) < 0)
        log_warning(staging->store->context, "%s: %s", staging->store->path, error_text());
}

void *sync_timer_run(void *opaque) {
    struct upkeep *upkeep = opaque;
    double due = INFINITY;
    pthread_mutex_lock(&upkeep->lock);
    while (!upkeep->is_stopping) {
        if (upkeep->is_unsynced && isinf(due))
            due = clock_seconds() + SYNC_SECONDS;
        if (clock_seconds() < due) {
            condition_wait_until(&upkeep->changed, &upkeep->lock, due);
            continue;
        }
        /* Cleared first, so that a change during the sync sets the timer again. */
        upkeep->is_unsynced = false;
        due = INFINITY;
        pthread_mutex_unlock(&upkeep->lock);
        sync_or_warn(upkeep->staging);
        pthread_mutex_lock(&upkeep->lock);
    }
    pthread_mutex_unlock(&upkeep->lock);
    return NULL;
}
