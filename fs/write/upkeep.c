#include "fs/write/upkeep.h"

#include <assert.h>
#include <malloc.h>
#include <math.h>

#include "codec/base/cpu.h"
#include "fs/write/upkeep_jobs.h"

/* Even a tiny change keeps an inode in memory until the next cycle, so the limit on staged bytes
 * must bound the number of changes too. */
#define CHANGE_FLOOR (1 * KIB)

/* What made a cycle fail seldom passes at once. Ranking waits far longer, since each try may read
 * the whole store and nothing depends on it. */
#define RETRY_SECONDS 5.0
#define RANKING_RETRY_SECONDS 600.0

void upkeep_open(struct upkeep *upkeep, struct staging *staging, struct reserve *reserve) {
    *upkeep = (struct upkeep){.staging = staging,
                              .reserve = reserve,
                              .limit = admission_limit(reserve),
                              .reclaiming = RECLAIMING_DONE,
                              .last_resort = LAST_RESORT_MAY_HELP,
                              .ranking_allowed_at = -INFINITY};
    pthread_mutexattr_t recursive;
    pthread_mutexattr_init(&recursive);
    pthread_mutexattr_settype(&recursive, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(&upkeep->cycling, &recursive);
    pthread_mutex_init(&upkeep->lock, NULL);
    condition_init(&upkeep->changed);
    vector_each (journal, &staging->needed)
        upkeep_note(upkeep, (*journal)->length, (struct edit_effects){0});
}

void upkeep_close(struct upkeep *upkeep) {
    assert(upkeep->thread_count == 0 && upkeep->waiting == 0 && upkeep->admitted == 0);
    pthread_cond_destroy(&upkeep->changed);
    pthread_mutex_destroy(&upkeep->lock);
    pthread_mutex_destroy(&upkeep->cycling);
}

static void start_thread(struct upkeep *upkeep, void *(*run)(void *)) {
    assert(upkeep->thread_count < COUNT_OF(upkeep->threads));
    if (thread_start(&upkeep->threads[upkeep->thread_count], run, upkeep))
        upkeep->thread_count++;
}

void upkeep_start(struct upkeep *upkeep) {
    start_thread(upkeep, schedule_run);
    start_thread(upkeep, sync_timer_run);
}

void upkeep_stop(struct upkeep *upkeep) {
    upkeep->waiting++;
    pthread_mutex_lock(&upkeep->lock);
    upkeep->is_stopping = true;
    pthread_cond_broadcast(&upkeep->changed);
    pthread_mutex_unlock(&upkeep->lock);
    while (upkeep->thread_count)
        pthread_join(upkeep->threads[--upkeep->thread_count], NULL);
    upkeep->waiting--;
}

static void add_to_backlog(struct backlog *backlog, uint64_t staged, struct edit_effects effects) {
    backlog->last_at = clock_seconds();
    if (!backlog->staged)
        backlog->first_at = backlog->last_at;
    backlog->staged += MAX(staged, CHANGE_FLOOR);
    backlog->effects.to_reencode += effects.to_reencode;
    backlog->effects.freed += effects.freed;
}

void upkeep_note(struct upkeep *upkeep, uint64_t staged, struct edit_effects effects) {
    pthread_mutex_lock(&upkeep->lock);
    double was_due = schedule_next_cycle(upkeep);
    add_to_backlog(&upkeep->backlog, staged, effects);
    if (effects.freed || effects.to_reencode)
        upkeep->last_resort = LAST_RESORT_MAY_HELP;
    /* Most changes bring neither thread's time forward, and need not wake them. */
    if (schedule_next_cycle(upkeep) < was_due || !upkeep->is_unsynced)
        pthread_cond_broadcast(&upkeep->changed);
    upkeep->is_unsynced = true;
    pthread_mutex_unlock(&upkeep->lock);
}

void upkeep_pause(struct upkeep *upkeep) {
    upkeep->waiting++;
    pthread_mutex_lock(&upkeep->cycling);
    upkeep->waiting--;
}

void upkeep_resume(struct upkeep *upkeep) {
    int error = pthread_mutex_unlock(&upkeep->cycling);
    assert(error == 0); /* a recursive mutex refuses a thread that does not hold it */
}

bool upkeep_is_failing(struct upkeep *upkeep) {
    pthread_mutex_lock(&upkeep->lock);
    bool is_failing = upkeep->failure != 0;
    pthread_mutex_unlock(&upkeep->lock);
    return is_failing;
}

/* Reclaiming that met a damaged file would only meet it again, so it waits for a new reason. */
static bool should_reclaim(const struct upkeep *upkeep, const struct cycle_request *request) {
    bool has_new_reason =
        request->ranking != RANK_NEVER || request->is_last_resort || upkeep->backlog.effects.freed;
    return upkeep->reclaiming != RECLAIMING_BLOCKED || has_new_reason;
}

static void begin_cycle(struct upkeep *upkeep, struct cycle_request *request) {
    pthread_mutex_lock(&upkeep->lock);
    request->reclaims = should_reclaim(upkeep, request);
    upkeep->in_progress += upkeep->backlog.staged;
    upkeep->backlog = (struct backlog){.last_at = upkeep->backlog.last_at};
    pthread_mutex_unlock(&upkeep->lock);
}

static enum reclaiming reclaiming_after(const struct cycle_request *request,
                                        const struct cycle_outcome *outcome) {
    if (outcome->met_damage || !request->reclaims)
        return RECLAIMING_BLOCKED;
    return outcome->more_to_reclaim ? RECLAIMING_UNFINISHED : RECLAIMING_DONE;
}

static void end_cycle(struct upkeep *upkeep, const struct cycle_request *request,
                      const struct cycle_outcome *outcome, int status) {
    uint64_t limit = admission_limit(upkeep->reserve);
    malloc_trim(0); /* or an idle daemon would keep the encoder's memory */
    pthread_mutex_lock(&upkeep->lock);
    upkeep->limit = limit;
    upkeep->reclaiming = reclaiming_after(request, outcome);
    upkeep->ranking_pays = outcome->ranking_pays;
    upkeep->failure = status;
    /* A writer who has been held back is not taking a pause, so ranking must not see one. */
    if (upkeep->waiting)
        upkeep->backlog.last_at = clock_seconds();
    if (status == 0)
        upkeep->in_progress = 0;
    else
        upkeep->retry_at = clock_seconds() + RETRY_SECONDS;
    if (outcome->left_unread)
        add_to_backlog(&upkeep->backlog, 0, (struct edit_effects){.to_reencode = WORTH_A_CYCLE});
    if (status < 0 && request->is_last_resort)
        upkeep->last_resort = LAST_RESORT_MAY_HELP;
    pthread_cond_broadcast(&upkeep->changed);
    pthread_mutex_unlock(&upkeep->lock);
}

int upkeep_cycle(struct upkeep *upkeep, struct cycle_request request) {
    begin_cycle(upkeep, &request);
    full_disk_grant_room(upkeep, &request);
    if (!request.workers)
        request.workers = cpu_count();
    struct cycle_outcome outcome;
    int status = run_cycle(upkeep->staging, &request, &outcome);
    reserve_restore(upkeep->reserve);
    end_cycle(upkeep, &request, &outcome, status);
    return status;
}

int upkeep_cycle_with_fallback(struct upkeep *upkeep, struct cycle_request request) {
    int status = upkeep_cycle(upkeep, request);
    if (status == 0 || request.ranking == RANK_NEVER)
        return status;
    pthread_mutex_lock(&upkeep->lock);
    if (status != -EINTR)
        upkeep->ranking_allowed_at = clock_seconds() + RANKING_RETRY_SECONDS;
    pthread_mutex_unlock(&upkeep->lock);
    return upkeep_cycle(upkeep, (struct cycle_request){.ranking = RANK_NEVER});
}

int upkeep_compact(struct upkeep *upkeep, struct cycle_request request) {
    upkeep_pause(upkeep);
    request.ranking = RANK_ALWAYS;
    int status = upkeep_cycle(upkeep, request);
    /* Its failure says nothing about an ordinary cycle, which needs less room and need not wait. */
    pthread_mutex_lock(&upkeep->lock);
    upkeep->retry_at = -INFINITY;
    pthread_cond_broadcast(&upkeep->changed);
    pthread_mutex_unlock(&upkeep->lock);
    upkeep_resume(upkeep);
    return status;
}
