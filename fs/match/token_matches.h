/* An extent's matches as tokens, for the reports that show words. */
#pragma once

#include "index/search/verify.h"

struct token_matches {
    const match_vector *matches; /* their marks may be of no use; see struct matcher */
    struct verifier *verifier;   /* its cursor is in the file, and reads only verified bytes */
    const struct plan *plan;     /* that tells words from gaps, or NULL if their kinds do */

    /* The line on which a match starts. It may move the cursor. */
    int (*find_line)(void *state, size_t match, uint64_t *line);
    void *state;
};

/* It may move the cursor, and need not check the cursor's status. */
typedef int (*token_visitor)(const struct token_matches *found, void *opaque);
