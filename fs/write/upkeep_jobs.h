/* What the files of upkeep share. Nothing else includes this. */
#pragma once

#include "fs/write/upkeep.h"

/* However little it encodes, a cycle writes a whole catalog and syncs. So a short lull starts one
 * only for this much work. */
#define WORTH_A_CYCLE (256 * KIB)

/* The caller holds `cycling`, and not the lock. These fill in what the request says about the disk
 * and about reclaiming. If ranking fails or is cut short, the second runs a cycle without it, since
 * what is staged must still be encoded. */
int upkeep_cycle(struct upkeep *upkeep, struct cycle_request request);
int upkeep_cycle_with_fallback(struct upkeep *upkeep, struct cycle_request request);

/* When the next cycle should begin; infinity if there is nothing to do. Needs the lock. */
double schedule_next_cycle(const struct upkeep *upkeep);

/* The two threads. Each takes the upkeep, and returns once it is stopping. */
void *schedule_run(void *opaque);
void *sync_timer_run(void *opaque);

/* How much may be staged, on the disk as it is now. */
uint64_t admission_limit(struct reserve *reserve);

/* As upkeep_batch_size, for a caller who holds the lock. */
uint64_t admission_batch_size(const struct upkeep *upkeep);

/* Tells a cycle how much room it has, and lends it the reserve if it may need that. The caller
 * calls reserve_restore after the cycle. */
void full_disk_grant_room(struct upkeep *upkeep, struct cycle_request *request);
