/* The latest failures of queries, and hints about them, which .errors shows to the user who caused
 * them. Thread-safe. */
#pragma once

#include <pthread.h>

#include "codec/base/map.h"

struct error_log {
    pthread_mutex_t lock;
    struct map by_user;
    uint64_t entries_made;
};

void error_log_open(struct error_log *log);
void error_log_close(struct error_log *log);

enum log_entry_kind {
    LOG_FAILURE,    /* whole lines */
    LOG_HINT,       /* likewise */
    LOG_STRAY_NAME, /* likewise; any program that looks for a file may cause one */
    /* A search that found nothing, as any bytes. Working out its hints takes longer than it did, so
     * that waits until somebody reads the log. */
    LOG_MISS,
};

/* One that repeats the last is dropped, since ls asks twice. Failures, hints and stray names never
 * push each other out. */
void error_log_add(struct error_log *log, uint32_t user, enum log_entry_kind kind,
                   struct bytes text);

/* Appends the lines of a miss's hints, if it has any. */
typedef int (*miss_explainer)(void *opaque, struct bytes miss, struct buffer *out);

/* Appends the user's messages, oldest first. */
int error_log_read(struct error_log *log, uint32_t user, miss_explainer explain, void *opaque,
                   struct buffer *out);
