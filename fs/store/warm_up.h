/* Unpacks the commoner words in the background, so that a mount's first reads need not. */
#pragma once

#include "fs/store/store.h"

/* Start from zero. */
struct warm_up {
    struct vocabulary *vocabulary;
    pthread_t thread;
    bool is_running;
    atomic_bool must_stop;
};

void warm_up_start(struct warm_up *warm_up, struct lexfs_store *store);
void warm_up_stop(struct warm_up *warm_up);
