#include <stdio.h>

#include "fs/public/lexfs.h"
#include "tests/bench/probes/probes.h"

static int compare_stores(__typeof__(probe_words) *probe, char **operands, size_t count) {
    struct lexfs_context *context = lexfs_context_new();
    struct lexfs_store *first;
    struct lexfs_store *second;
    int status = store_open(context, operands[0], STORE_READ, &first);
    if (status < 0) {
        lexfs_context_free(context);
        return status;
    }
    status = store_open(context, operands[1], STORE_READ, &second);
    if (status == 0) {
        status = probe(first, second, operands + 2, count - 2);
        store_close(second);
    }
    store_close(first);
    lexfs_context_free(context);
    return status;
}

static int run(char **arguments, size_t count) {
    if (count == 2 && strcmp(arguments[0], "codes") == 0)
        return probe_codes(arguments[1]);
    if (count > 3 && strcmp(arguments[0], "words") == 0)
        return compare_stores(probe_words, arguments + 1, count - 1);
    if (count > 3 && strcmp(arguments[0], "queries") == 0)
        return compare_stores(probe_queries, arguments + 1, count - 1);
    return fail(EINVAL, "use one of: codes FILE; words DEFAULT_STORE WAVELET_STORE WORD...; "
                        "queries STORE STORE QUERY...");
}

int main(int argc, char **argv) {
    if (run(argv + 1, (size_t)argc - 1) == 0)
        return 0;
    fprintf(stderr, "probe: %s\n", error_text());
    return 2;
}
