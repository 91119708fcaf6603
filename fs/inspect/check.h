/* Verifies every byte and every cross-reference of a store. */
#pragma once

#include "codec/base/parallel.h"
#include "fs/inspect/listener.h"
#include "fs/store/store.h"

struct check_report {
    struct lexfs_fault_listener listener;
    struct progress progress;
    struct lexfs_check_summary summary;
};

/* Nothing may change the store meanwhile. */
void check_store(struct lexfs_store *store, struct check_report *report);
