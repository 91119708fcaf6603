#include "fs/write/keeper.h"

#include <malloc.h>
#include <math.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "codec/base/cpu.h"

#define STAGED_MAX (128 * MIB)
#define STAGED_MIN (64 * KIB)
#define CHANGE_FLOOR (1 * KIB)
#define WORTH_A_CYCLE (256 * KIB)
#define RANKED_WHILE_WAITING (96 * MIB)

#define IDLE_SECONDS 1.0
#define RANKING_IDLE_SECONDS 3.0
#define OLDEST_SECONDS 20.0
#define SYNC_SECONDS 5.0
#define RETRY_SECONDS 5.0
#define RANKING_RETRY_SECONDS 600.0

enum { BACKGROUND_NICENESS = 5, BATCHES = 4, SETTLING_CYCLES_MAX = 64 };

/* Encoding needs about as much space again as what is staged, and must always be possible. */
static uint64_t staging_limit(struct reserve *reserve) {
    uint64_t space = reserve_total_space(reserve);
    return MAX(MIN(space / 3, STAGED_MAX), STAGED_MIN);
}

void keeper_open(struct keeper *keeper, struct staging *staging, struct reserve *reserve) {
    *keeper = (struct keeper){.staging = staging,
                              .reserve = reserve,
                              .limit = staging_limit(reserve),
                              .ranking_failed_at = -INFINITY,
                              .may_squeeze = true};
    pthread_mutexattr_t recursive;
    pthread_mutexattr_init(&recursive);
    pthread_mutexattr_settype(&recursive, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(&keeper->cycling, &recursive);
    pthread_mutex_init(&keeper->lock, NULL);
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&keeper->changed, &attributes);
    vector_each (journal, &staging->needed)
        keeper_note(keeper, (*journal)->length, (struct upkeep){0});
}

void keeper_close(struct keeper *keeper) {
    pthread_cond_destroy(&keeper->changed);
    pthread_mutex_destroy(&keeper->lock);
    pthread_mutex_destroy(&keeper->cycling);
}

/* When the next cycle should begin; infinity if there is nothing to do. The caller holds the lock.
 */
static double cycle_due(const struct keeper *keeper) {
    const struct backlog *backlog = &keeper->backlog;
    uint64_t work = backlog->staged + backlog->upkeep.to_reencode;
    if (keeper->failure)
        return keeper->failed_at + RETRY_SECONDS;
    if (work >= keeper->limit / BATCHES || keeper->ahead.more_to_reclaim)
        return 0;
    double due = backlog->staged ? backlog->first_at + OLDEST_SECONDS : INFINITY;
    if (work + backlog->upkeep.freed >= WORTH_A_CYCLE)
        due = MIN(due, backlog->last_at + IDLE_SECONDS);
    if (keeper->ahead.ranking_pays)
        due = MIN(due, MAX(backlog->last_at + RANKING_IDLE_SECONDS,
                           keeper->ranking_failed_at + RANKING_RETRY_SECONDS));
    return due;
}

void keeper_note(struct keeper *keeper, uint64_t staged, struct upkeep upkeep) {
    struct backlog *backlog = &keeper->backlog;
    pthread_mutex_lock(&keeper->lock);
    double was_due = cycle_due(keeper);
    backlog->last_at = clock_seconds();
    if (!backlog->staged)
        backlog->first_at = backlog->last_at;
    backlog->staged += MAX(staged, CHANGE_FLOOR);
    backlog->upkeep.to_reencode += upkeep.to_reencode;
    backlog->upkeep.freed += upkeep.freed;
    keeper->may_squeeze |= upkeep.freed || upkeep.to_reencode;
    if (cycle_due(keeper) < was_due || !keeper->is_unsynced)
        pthread_cond_broadcast(&keeper->changed);
    keeper->is_unsynced = true;
    pthread_mutex_unlock(&keeper->lock);
}

/* The caller holds `cycling`. */
static int cycle(struct keeper *keeper, struct cycle_request request) {
    pthread_mutex_lock(&keeper->lock);
    keeper->in_progress += keeper->backlog.staged;
    /* A damaged file cannot be moved, so after one, reclaiming waits for a new reason. */
    request.reclaims = !keeper->ahead.met_damage || request.ranking != RANK_NEVER ||
                       request.squeezes || keeper->backlog.upkeep.freed;
    keeper->backlog = (struct backlog){.last_at = keeper->backlog.last_at};
    uint64_t staged = keeper->in_progress;
    pthread_mutex_unlock(&keeper->lock);

    uint64_t space = reserve_total_space(keeper->reserve);
    bool borrows = reserve_free_space(keeper->reserve) < space / 4 * 3;
    if (borrows)
        reserve_lend(keeper->reserve);
    request.is_tight = borrows || request.squeezes || request.ranking == RANK_ALWAYS;
    request.room = space - MIN(space, staging_bytes(keeper->staging));
    request.source_bytes = keeper->reserve->movable;
    request.workers = request.workers ? request.workers : cpu_count();
    struct cycle_outcome outcome;
    int status = run_cycle(keeper->staging, &request, &outcome);
    reserve_reclaim(keeper->reserve);
    uint64_t limit = staging_limit(keeper->reserve);
    malloc_trim(0);

    pthread_mutex_lock(&keeper->lock);
    keeper->limit = limit;
    keeper->ahead = outcome;
    keeper->ahead.met_damage |= !request.reclaims;
    keeper->ahead.more_to_reclaim &= !keeper->ahead.met_damage;
    keeper->in_progress = status == 0 ? 0 : staged;
    keeper->failure = status;
    keeper->may_squeeze |= request.squeezes && status < 0;
    keeper->failed_at = clock_seconds();
    pthread_cond_broadcast(&keeper->changed);
    pthread_mutex_unlock(&keeper->lock);
    return status;
}

/* If ranking fails, or is cut short, what is staged must still be encoded. */
static int cycle_with_fallback(struct keeper *keeper, struct cycle_request request) {
    int status = cycle(keeper, request);
    if (status == 0 || request.ranking == RANK_NEVER)
        return status;
    pthread_mutex_lock(&keeper->lock);
    if (status != -EINTR)
        keeper->ranking_failed_at = clock_seconds();
    pthread_mutex_unlock(&keeper->lock);
    return cycle(keeper, (struct cycle_request){.ranking = RANK_NEVER});
}

static void wait_until(struct keeper *keeper, double time) {
    if (isinf(time)) {
        pthread_cond_wait(&keeper->changed, &keeper->lock);
        return;
    }
    struct timespec until = {(time_t)time, (long)((time - floor(time)) * 1e9)};
    pthread_cond_timedwait(&keeper->changed, &keeper->lock, &until);
}

static bool someone_waits(void *opaque) {
    return ((struct keeper *)opaque)->waiting > 0;
}

static void *run_cycles(void *opaque) {
    struct keeper *keeper = opaque;
    /* On Linux this holds for the one thread, and those that it starts. Searches then go first. */
    setpriority(PRIO_PROCESS, (id_t)gettid(), getpriority(PRIO_PROCESS, 0) + BACKGROUND_NICENESS);
    double ranking_wanted_at = INFINITY;
    pthread_mutex_lock(&keeper->lock);
    while (!keeper->is_stopping) {
        double now = clock_seconds();
        if (now < cycle_due(keeper)) {
            wait_until(keeper, cycle_due(keeper));
            continue;
        }
        /* Ranking waits for a lull, but not for ever. */
        ranking_wanted_at = keeper->ahead.ranking_pays ? MIN(ranking_wanted_at, now) : INFINITY;
        bool ranks = (now >= keeper->backlog.last_at + RANKING_IDLE_SECONDS ||
                      now >= ranking_wanted_at + OLDEST_SECONDS) &&
                     now >= keeper->ranking_failed_at + RANKING_RETRY_SECONDS;
        /* If writers cut it short, it waits again, and does not hold up every cycle. */
        if (ranks)
            ranking_wanted_at = INFINITY;
        int earlier_failure = keeper->failure;
        pthread_mutex_unlock(&keeper->lock);

        pthread_mutex_lock(&keeper->cycling);
        int status = cycle_with_fallback(
            keeper, (struct cycle_request){.ranking = ranks ? RANK_IF_IT_PAYS : RANK_NEVER,
                                           .ranking_limit = UINT64_MAX,
                                           .ranking_cancel = {someone_waits, keeper}});
        pthread_mutex_unlock(&keeper->cycling);
        if (status < 0 && status != earlier_failure)
            log_warning(keeper->staging->store->context,
                        "%s: written data stays staged for now: %s", keeper->staging->store->path,
                        error_text());
        pthread_mutex_lock(&keeper->lock);
    }
    pthread_mutex_unlock(&keeper->lock);
    return NULL;
}

/* sync(1) never reaches a FUSE daemon, so nothing may stay unsynced for long. */
static void *run_syncs(void *opaque) {
    struct keeper *keeper = opaque;
    pthread_mutex_lock(&keeper->lock);
    for (double due = INFINITY; !keeper->is_stopping;) {
        if (keeper->is_unsynced && isinf(due))
            due = clock_seconds() + SYNC_SECONDS;
        if (clock_seconds() < due) {
            wait_until(keeper, due);
            continue;
        }
        keeper->is_unsynced = false;
        due = INFINITY;
        pthread_mutex_unlock(&keeper->lock);
        if (staging_sync(keeper->staging) < 0)
            log_warning(keeper->staging->store->context, "%s: %s", keeper->staging->store->path,
                        error_text());
        pthread_mutex_lock(&keeper->lock);
    }
    pthread_mutex_unlock(&keeper->lock);
    return NULL;
}

void keeper_start(struct keeper *keeper) {
    keeper->thread_count +=
        thread_start(&keeper->threads[keeper->thread_count], run_cycles, keeper);
    keeper->thread_count += thread_start(&keeper->threads[keeper->thread_count], run_syncs, keeper);
}

void keeper_stop(struct keeper *keeper) {
    keeper->waiting++;
    pthread_mutex_lock(&keeper->lock);
    keeper->is_stopping = true;
    pthread_cond_broadcast(&keeper->changed);
    pthread_mutex_unlock(&keeper->lock);
    while (keeper->thread_count)
        pthread_join(keeper->threads[--keeper->thread_count], NULL);
    keeper->waiting--;
}

/* Counts the bytes as admitted if they fit, or else if `anyway`. */
static bool try_to_admit(struct keeper *keeper, uint64_t bytes, bool anyway) {
    pthread_mutex_lock(&keeper->lock);
    uint64_t staged = keeper->backlog.staged + keeper->in_progress + keeper->admitted;
    bool fits = anyway || !staged || staged + bytes <= keeper->limit;
    keeper->admitted += fits ? bytes : 0;
    pthread_mutex_unlock(&keeper->lock);
    return fits;
}

int keeper_admit(struct keeper *keeper, uint64_t bytes) {
    if (try_to_admit(keeper, bytes, false))
        return 0;
    int status = 0;
    keeper_pause(keeper);
    if (!try_to_admit(keeper, bytes, false)) {
        status = cycle(keeper, (struct cycle_request){.ranking = RANK_NEVER});
        if (status == 0)
            try_to_admit(keeper, bytes, true);
    }
    keeper_resume(keeper);
    return status;
}

void keeper_dismiss(struct keeper *keeper, uint64_t bytes) {
    pthread_mutex_lock(&keeper->lock);
    keeper->admitted -= bytes;
    pthread_mutex_unlock(&keeper->lock);
}

uint64_t keeper_batch_size(struct keeper *keeper) {
    pthread_mutex_lock(&keeper->lock);
    uint64_t size = keeper->limit / BATCHES;
    pthread_mutex_unlock(&keeper->lock);
    return size;
}

bool keeper_is_failing(struct keeper *keeper) {
    pthread_mutex_lock(&keeper->lock);
    bool is_failing = keeper->failure;
    pthread_mutex_unlock(&keeper->lock);
    return is_failing;
}

void keeper_pause(struct keeper *keeper) {
    keeper->waiting++;
    pthread_mutex_lock(&keeper->cycling);
    keeper->waiting--;
}

void keeper_resume(struct keeper *keeper) {
    pthread_mutex_unlock(&keeper->cycling);
}

int keeper_settle(struct keeper *keeper, enum settling settling) {
    keeper_pause(keeper);
    bool ranks = settling == SETTLE_AND_RANK;
    pthread_mutex_lock(&keeper->lock);
    bool squeezes = settling == SETTLE_AND_SQUEEZE && keeper->may_squeeze;
    /* What is staged takes room from a squeeze, which is then worth another try. */
    keeper->may_squeeze &= !squeezes || keeper->backlog.staged;
    pthread_mutex_unlock(&keeper->lock);
    int status = 0;
    int cycles = 0;
    for (; status == 0 && cycles < SETTLING_CYCLES_MAX; cycles++) {
        pthread_mutex_lock(&keeper->lock);
        bool must_encode = cycles == 0 && (squeezes || keeper->backlog.staged || keeper->failure);
        bool must_rank = ranks && !must_encode && keeper->ahead.ranking_pays;
        bool has_work = must_encode || must_rank || keeper->ahead.more_to_reclaim;
        pthread_mutex_unlock(&keeper->lock);
        if (!has_work)
            break;
        ranks &= !must_rank;
        status = cycle_with_fallback(
            keeper, (struct cycle_request){.ranking = must_rank ? RANK_IF_IT_PAYS : RANK_NEVER,
                                           .ranking_limit = RANKED_WHILE_WAITING,
                                           .squeezes = squeezes});
    }
    keeper_resume(keeper);
    return status < 0 ? status : cycles > 0;
}

int keeper_compact(struct keeper *keeper, struct cycle_request request) {
    keeper_pause(keeper);
    request.ranking = RANK_ALWAYS;
    int status = cycle(keeper, request);
    /* Its failure says nothing about an ordinary cycle, so that need not wait. */
    pthread_mutex_lock(&keeper->lock);
    keeper->failed_at = -INFINITY;
    pthread_cond_broadcast(&keeper->changed);
    pthread_mutex_unlock(&keeper->lock);
    keeper_resume(keeper);
    return status;
}
