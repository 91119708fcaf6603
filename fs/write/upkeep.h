/* A writer's upkeep: what runs its cycles (cycle.h), and when. Its jobs share the state below.
 *
 *   upkeep.c      counts the work that changes leave, and runs one cycle at a time
 *   schedule.c    starts cycles in the background
 *   sync_timer.c  syncs the journal in the background
 *   admission.c   holds writers back while too much is staged
 *   drain.c       runs cycles for a caller who waits until nothing is left
 *   full_disk.c   makes room when a change has met a full disk
 *
 * A cycle that fails loses nothing: what was staged stays staged. Thread-safe, but for opening,
 * starting, stopping and closing. No function may be called with the store's lock held; store.h has
 * the order of locks. Times are those of clock_seconds(). */
#pragma once

#include "fs/write/cycle.h"
#include "fs/write/reserve.h"

/* What has piled up since the last cycle began. */
struct backlog {
    uint64_t staged; /* journal bytes, with a floor for each change */
    struct edit_effects effects;
    double first_at, last_at; /* of the changes; `last_at` outlives a cycle */
};

/* Where the last cycle left the reclaiming of dead space. */
enum reclaiming {
    RECLAIMING_DONE,
    RECLAIMING_UNFINISHED, /* another cycle would free more */
    RECLAIMING_BLOCKED,    /* by a damaged file, which cannot be moved */
};

/* Whether a full disk could gain from reclaiming what does not otherwise pay. */
enum last_resort {
    LAST_RESORT_MAY_HELP,
    LAST_RESORT_SPENT, /* it had all the room there is, and nothing has died since */
};

struct upkeep {
    struct staging *staging; /* both are the writer's */
    struct reserve *reserve;
    size_t thread_count;
    pthread_t threads[2];

    pthread_mutex_t cycling; /* held for the length of a cycle or a pause; recursive */
    atomic_uint waiting;     /* callers who want `cycling`, and cut background ranking short */

    pthread_mutex_t lock;   /* guards the rest */
    pthread_cond_t changed; /* wakes the two threads */
    bool is_stopping;
    bool is_unsynced; /* there has been a change since the timer last began a sync */

    /* A change's bytes are first admitted, then in the backlog, then in progress. */
    struct backlog backlog;
    uint64_t admitted;    /* on their way into the journal */
    uint64_t in_progress; /* taken by the running cycle, or left by one that failed */
    uint64_t limit;       /* on the sum of the three */

    int failure;     /* of the last cycle, or zero */
    double retry_at; /* after a failure */
    enum reclaiming reclaiming;
    enum last_resort last_resort;
    bool ranking_pays;         /* as the last cycle saw it */
    double ranking_allowed_at; /* in the background */
};

/* The journals that the store was recovered from count as the first backlog. */
void upkeep_open(struct upkeep *upkeep, struct staging *staging, struct reserve *reserve);

/* The threads must have been stopped. */
void upkeep_close(struct upkeep *upkeep);

/* Starts the threads that run cycles and sync on a timer. Without them, writers run the cycles. */
void upkeep_start(struct upkeep *upkeep);

/* Waits for the cycle that is running, and cuts it short if it ranks. */
void upkeep_stop(struct upkeep *upkeep);

/* Counts a change that has been made. Even with zeros, it makes a cycle and a sync due. */
void upkeep_note(struct upkeep *upkeep, uint64_t staged, struct edit_effects effects);

/* In between, only the calling thread runs cycles. Pauses nest. */
void upkeep_pause(struct upkeep *upkeep);
void upkeep_resume(struct upkeep *upkeep);

/* True if the last cycle failed. */
bool upkeep_is_failing(struct upkeep *upkeep);

/* Runs one cycle with RANK_ALWAYS. Fills in the request's room. */
int upkeep_compact(struct upkeep *upkeep, struct cycle_request request);

/* Waits until there is room to stage so many bytes, and holds it until upkeep_dismiss. Fails, and
 * holds nothing, if the cycle that was to make the room fails. */
int upkeep_admit(struct upkeep *upkeep, uint64_t bytes);
void upkeep_dismiss(struct upkeep *upkeep, uint64_t bytes);

/* The most that one change should stage. On a small disk, more might never be encoded. */
uint64_t upkeep_batch_size(struct upkeep *upkeep);

enum drain_mode {
    DRAIN_ONLY,
    DRAIN_AND_RANK,    /* a store of moderate size, if that pays */
    DRAIN_LAST_RESORT, /* also reclaims what pays only on a full disk, even if nothing is staged */
};

/* Encodes all that is staged, and reclaims what it can. Gives 1 if there was anything to do. */
int upkeep_drain(struct upkeep *upkeep, enum drain_mode mode);

/* Drains a store whose disk is full, as a last resort if that may help. Gives 1 if there was
 * anything to do. The caller has paused upkeep, so that no other cycle takes the room again. */
int upkeep_make_room(struct upkeep *upkeep);
