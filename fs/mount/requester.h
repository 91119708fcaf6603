/* The process behind a request. FUSE tells only its user, its group and its number; the rest comes
 * from /proc, and stays unknown if the daemon cannot see the process there. */
#pragma once

#include <sys/types.h>

#include "fs/search/caller.h"

/* What the daemon can see of other processes. It never changes. */
struct process_table {
    bool is_usable;          /* /proc numbers processes as requests do */
    uint64_t user_namespace; /* the daemon's own */
    bool knows_every_id;     /* as the first user namespace does */
};

struct requester {
    pid_t thread; /* zero if it is outside the daemon's pid namespace */
    uid_t user;
    gid_t group;
};

struct process_table process_table_examine(void);

/* Any of `capabilities`, a mask, makes the caller privileged. Free it afterwards. */
struct lexfs_caller requester_identify(const struct process_table *table,
                                       struct requester requester, uint64_t capabilities);

/* For a requester that has had a signal: true unless it is known to go on wanting its answer. */
bool requester_gives_up(const struct process_table *table, struct requester requester);
