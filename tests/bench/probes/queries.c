/* The whole way from a query's text to its count, as `lexfs search -c` goes it. */
#include <stdio.h>

#include "codec/base/cpu.h"
#include "fs/public/lexfs.h"
#include "tests/bench/probes/probes.h"

static int time_count(struct lexfs_store *store, const char *query, uint64_t *matches,
                      double *seconds) {
    double start = clock_seconds();
    struct lexfs_search_request request = {.queries = &query, .query_count = 1};
    int status = lexfs_count(store, &request, matches);
    *seconds = clock_seconds() - start;
    return status;
}

int probe_queries(struct lexfs_store *first, struct lexfs_store *second, char **queries,
                  size_t count) {
    /* The first pass maps and verifies the pages, and is not reported. */
    for (size_t i = 0; i < 2 * count; i++) {
        const char *query = queries[i % count];
        uint64_t matches[2];
        double seconds[2];
        for (size_t turn = i; turn < i + 2; turn++) {
            size_t side = turn % 2;
            int status = time_count(side ? second : first, query, &matches[side], &seconds[side]);
            if (status < 0)
                return status;
        }
        if (matches[0] != matches[1])
            return fail(EINVAL, "the stores disagree on '%s'", query);
        if (i >= count)
            printf("%zu %.9f %.9f\n", (size_t)matches[0], seconds[0], seconds[1]);
    }
    return 0;
}
