/* The options of a query that choose files by their names and times. */
#pragma once

#include <time.h>

#include "codec/base/glob.h"

struct time_limit {
    struct timespec time;
    bool wants_older; /* than the time; otherwise the time itself, or a later one */
};

/* Zero takes every file. */
struct file_filter {
    VECTOR(struct path_glob) globs;
    VECTOR(struct time_limit) limits;
    bool follows_clock; /* a limit was given as an age */
};

/* These take an option's value. A malformed one is EINVAL, with the reason as its whole message. */
int filter_add_glob(struct file_filter *filter, const char *glob);
int filter_add_limit(struct file_filter *filter, const char *time, bool wants_older);

void filter_free(struct file_filter *filter);

static inline bool filter_takes_all(const struct file_filter *filter) {
    return !filter->globs.count && !filter->limits.count;
}

/* `path` starts at the searched directory. */
bool filter_takes_path(const struct file_filter *filter, const char *path);
bool filter_takes_time(const struct file_filter *filter, struct timespec modified);
