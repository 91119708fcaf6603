/* Finds room for cycles, and for changes, on a disk that is nearly full. */
#include "fs/write/upkeep_jobs.h"

void full_disk_grant_room(struct upkeep *upkeep, struct cycle_request *request) {
    struct reserve *reserve = upkeep->reserve;
    uint64_t space = reserve_total_space(reserve);
    /* Lending stops writers, and lets other programs take the space. So it waits until the reserve
     * is over a quarter of all that there is. */
    bool borrows = reserve_free_space(reserve) < space / 4 * 3;
    if (borrows)
        reserve_lend(reserve);
    request->is_tight = borrows || request->is_last_resort || request->ranking == RANK_ALWAYS;
    /* What is staged must be encoded first, and may take as much space again. */
    uint64_t staged = staging_bytes(upkeep->staging);
    request->room = space - MIN(space, staged);
    request->source_bytes = reserve->movable;
}

/* The last resort copies much to free little, so it is not repeated for each write that fails. But
 * what is staged takes room from it, and it is then worth another try. */
static enum drain_mode choose_drain(struct upkeep *upkeep) {
    if (upkeep->last_resort == LAST_RESORT_SPENT)
        return DRAIN_ONLY;
    if (!upkeep->backlog.staged)
        upkeep->last_resort = LAST_RESORT_SPENT;
    return DRAIN_LAST_RESORT;
}

int upkeep_make_room(struct upkeep *upkeep) {
    pthread_mutex_lock(&upkeep->lock);
    enum drain_mode mode = choose_drain(upkeep);
    pthread_mutex_unlock(&upkeep->lock);
    return upkeep_drain(upkeep, mode);
}
