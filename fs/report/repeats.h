/* A store's longest repeated passages, with their paths and lines. */
#pragma once

#include "codec/base/parallel.h"
#include "fs/store/store.h"

struct repeat_place {
    const char *path; /* of a file with several names, the first */
    uint64_t line;
    uint64_t offset, length; /* in the file */
};

struct repeat {
    uint64_t words;
    struct buffer text;                 /* as UTF-8, from the first place */
    bool is_cut;                        /* the text is only the start */
    VECTOR(struct repeat_place) places; /* in order of path */
};

struct repeats_options {
    uint64_t fewest_words;
    size_t limit;
    struct progress progress;
    int (*print)(const struct repeat *repeat, void *opaque);
    void *opaque;
};

/* Calls `print` for each, longest first, and returns how many they were. */
ssize_t report_repeats(struct lexfs_store *store, const struct repeats_options *options);
