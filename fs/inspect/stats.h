/* Where a store's bytes go. */
#pragma once

#include "fs/store/store.h"

struct tally {
    uint64_t files, bytes;
};

struct store_stats {
    uint32_t format;
    struct tally text, binary; /* a file with several names counts once */
    struct tally duplicate;    /* of those, the ones whose bytes an earlier file also has */
    uint64_t directories, symlinks, special_files;
    uint64_t vocabulary_entries, vocabulary_runs, segments;
    struct segment_style style;
    struct source_sizes sizes;
    uint64_t suffix_array_bytes, suffix_array_packed_bytes; /* as stored, and without Re-Pair */
    uint64_t catalog_bytes, total_bytes;
};

int store_measure(struct store *store, struct store_stats *stats);
