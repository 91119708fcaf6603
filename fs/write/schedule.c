/* Decides when the next cycle is due and whether it ranks, and runs it in the background. */
#include <math.h>
#include <sys/resource.h>
#include <unistd.h>

#include "codec/base/cpu.h"
#include "fs/write/upkeep_jobs.h"

#define LULL_SECONDS 1.0

/* A writer who comes back may cut ranking short and waste it, so it waits for a longer lull. */
#define RANKING_LULL_SECONDS 3.0

/* A trickle of changes may leave no lull, or never be worth a cycle. Views meanwhile hold what is
 * staged in memory, so no work is put off for longer than this. */
#define LONGEST_WAIT_SECONDS 20.0

enum { BACKGROUND_NICENESS = 5 };

double schedule_next_cycle(const struct upkeep *upkeep) {
    const struct backlog *backlog = &upkeep->backlog;
    uint64_t work = backlog->staged + backlog->effects.to_reencode;
    if (upkeep->failure)
        return upkeep->retry_at;
    if (work >= admission_batch_size(upkeep) || upkeep->reclaiming == RECLAIMING_UNFINISHED)
        return 0;
    double due = backlog->staged ? backlog->first_at + LONGEST_WAIT_SECONDS : INFINITY;
    if (work + backlog->effects.freed >= WORTH_A_CYCLE)
        due = MIN(due, backlog->last_at + LULL_SECONDS);
    if (upkeep->ranking_pays)
        due = MIN(due, MAX(backlog->last_at + RANKING_LULL_SECONDS, upkeep->ranking_allowed_at));
    return due;
}

/* `wanted_since` is when a cycle first put off a ranking that pays, or infinity. Needs the lock. */
static enum ranking_choice choose_ranking(const struct upkeep *upkeep, double now,
                                          double *wanted_since) {
    *wanted_since = upkeep->ranking_pays ? MIN(*wanted_since, now) : INFINITY;
    bool is_lull = now >= upkeep->backlog.last_at + RANKING_LULL_SECONDS;
    bool is_overdue = now >= *wanted_since + LONGEST_WAIT_SECONDS;
    if (now < upkeep->ranking_allowed_at || !(is_lull || is_overdue))
        return RANK_NEVER;
    /* If writers cut it short, it waits again, and does not hold up every cycle. */
    *wanted_since = INFINITY;
    return RANK_IF_IT_PAYS;
}

static bool someone_waits(void *opaque) {
    return ((struct upkeep *)opaque)->waiting > 0;
}

/* A failure that only repeats the one before is not logged. */
static void cycle_in_background(struct upkeep *upkeep, enum ranking_choice ranking,
                                int earlier_failure) {
    struct cycle_request request = {
        .ranking = ranking,
        .ranking_limit = UINT64_MAX,
        .may_put_off_reading = true,
        .ranking_cancel = {.requested = someone_waits, .opaque = upkeep}};
    pthread_mutex_lock(&upkeep->cycling);
    int status = upkeep_cycle_with_fallback(upkeep, request);
    pthread_mutex_unlock(&upkeep->cycling);
    const struct lexfs_store *store = upkeep->staging->store;
    if (status < 0 && status != earlier_failure)
        log_warning(store->context, "%s: written data stays staged for now: %s", store->path,
                    error_text());
}

void *schedule_run(void *opaque) {
    struct upkeep *upkeep = opaque;
    /* On Linux this holds for the one thread, and those that it starts. Searches then go first. */
    setpriority(PRIO_PROCESS, (id_t)gettid(), getpriority(PRIO_PROCESS, 0) + BACKGROUND_NICENESS);
    double ranking_wanted_since = INFINITY;
    pthread_mutex_lock(&upkeep->lock);
    while (!upkeep->is_stopping) {
        double now = clock_seconds();
        double due = schedule_next_cycle(upkeep);
        if (now < due) {
            condition_wait_until(&upkeep->changed, &upkeep->lock, due);
            continue;
        }
        enum ranking_choice ranking = choose_ranking(upkeep, now, &ranking_wanted_since);
        int earlier_failure = upkeep->failure;
        pthread_mutex_unlock(&upkeep->lock);
        cycle_in_background(upkeep, ranking, earlier_failure);
        pthread_mutex_lock(&upkeep->lock);
    }
    pthread_mutex_unlock(&upkeep->lock);
    return NULL;
}
