/* Runs cycles until nothing is left to do, for a caller who waits. */
#include "fs/write/upkeep_jobs.h"

/* Ranking encodes all the live data again. Above this much, an unmount does not wait for it. */
#define RANKED_WHILE_WAITING (96 * MIB)

/* With little room, each cycle reclaims only a part. The wait must end all the same. */
enum { CYCLES_MAX = 64 };

enum step { STEP_ENCODE, STEP_RANK, STEP_RECLAIM, STEP_NONE };

struct drain {
    enum drain_mode mode;
    int cycles;
    bool has_ranked;
};

/* Only the first cycle is run for what is staged, or other writers could keep the drain going. */
static enum step next_step(const struct upkeep *upkeep, const struct drain *drain) {
    if (drain->cycles == 0 &&
        (drain->mode == DRAIN_LAST_RESORT || upkeep->backlog.staged || upkeep->failure))
        return STEP_ENCODE;
    if (drain->mode == DRAIN_AND_RANK && !drain->has_ranked && upkeep->ranking_pays)
        return STEP_RANK;
    return upkeep->reclaiming == RECLAIMING_UNFINISHED ? STEP_RECLAIM : STEP_NONE;
}

static int take_step(struct upkeep *upkeep, struct drain *drain, enum step step) {
    struct cycle_request request = {.ranking = RANK_NEVER,
                                    .ranking_limit = RANKED_WHILE_WAITING,
                                    .is_last_resort = drain->mode == DRAIN_LAST_RESORT};
    if (step == STEP_RANK) {
        request.ranking = RANK_IF_IT_PAYS;
        drain->has_ranked = true;
    }
    drain->cycles++;
    return upkeep_cycle_with_fallback(upkeep, request);
}

int upkeep_drain(struct upkeep *upkeep, enum drain_mode mode) {
    struct drain drain = {.mode = mode};
    int status = 0;
    upkeep_pause(upkeep);
    while (status == 0 && drain.cycles < CYCLES_MAX) {
        pthread_mutex_lock(&upkeep->lock);
        enum step step = next_step(upkeep, &drain);
        pthread_mutex_unlock(&upkeep->lock);
        if (step == STEP_NONE)
            break;
        status = take_step(upkeep, &drain, step);
    }
    upkeep_resume(upkeep);
    return status < 0 ? status : drain.cycles > 0;
}
