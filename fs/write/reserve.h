/* Disk space that a writer holds back in a nameless file, because deleting needs some: for the
 * record of it, and to copy what still lives out of a file that is mostly dead. Thread-safe. */
#pragma once

#include <pthread.h>

#include "codec/base/memory.h"

struct reserve {
    int directory;
    int fd;           /* -1 where space cannot be held */
    uint64_t movable; /* the size of source that a whole reserve has room to copy; zero for any */

    pthread_mutex_t lock; /* guards the rest */
    uint64_t wanted, held;
    bool is_lent;
    atomic_bool is_short; /* lent, or less is held than wanted; may be read without the lock */
};

/* Holds what it can, which may be nothing. `directory` stays the caller's, and must stay open. */
void reserve_open(struct reserve *reserve, int directory, uint64_t catalog_bytes,
                  uint64_t store_bytes);
void reserve_close(struct reserve *reserve);

/* Tries to hold the full amount again. Fails with ENOSPC if the disk has less. */
int reserve_fill(struct reserve *reserve);

/* Gives up a little. Returns false if there is none left. */
bool reserve_spend(struct reserve *reserve);

/* Gives up all of it until reserve_restore, and makes reserve_fill fail meanwhile. */
void reserve_lend(struct reserve *reserve);

/* Ends any loan, and takes back as much as the disk has room for. */
void reserve_restore(struct reserve *reserve);

/* The free bytes on the disk, without the reserve and with it. */
uint64_t reserve_free_space(const struct reserve *reserve);
uint64_t reserve_total_space(struct reserve *reserve);
