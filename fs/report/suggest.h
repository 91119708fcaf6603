/* The words of a query that a store lacks, and the nearest that it has. */
#pragma once

#include "fs/search/results.h"

struct suggesting {
    const uint64_t *within; /* only the words of these files are known; NULL for the vocabulary */
    struct cancel cancel;
    void (*listener)(void *opaque, const struct lexfs_term *term);
    void *opaque;
};

int suggest_words(const struct lexfs_results *results, const struct suggesting *suggesting);
