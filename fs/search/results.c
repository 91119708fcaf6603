#include "fs/search/results.h"

enum { NAMES_SHOWN = 10 };

int results_covered_files(const struct lexfs_results *results, uint64_t **files) {
    const struct catalog *catalog = &results->view->files;
    uint64_t limit = results->view->corpus.document_limit;
    bool sees_all = results->caller.privilege == PRIVILEGE_FULL;
    *files = results->covered || !sees_all ? bitmap_new(limit) : NULL;
    int status = 0;
    if (results->covered)
        memcpy(*files, results->covered, howmany(limit, 64) * sizeof **files);
    else if (!sees_all)
        status = scope_files(catalog, results->scope, limit, *files);
    return status < 0 || sees_all
               ? status
               : scope_keep_readable(catalog, results->base, &results->caller, *files, limit);
}

void results_free(struct lexfs_results *results) {
    if (!results)
        return;
    result_vector_free(&results->files);
    result_vector_free(&results->damaged);
    exact_search_free(results->exact);
    evaluation_free(&results->evaluation);
    query_free(results->query);
    caller_free(&results->caller);
    free(results->covered);
    free(results->weights);
    view_release(results->view);
    free(results);
}

int results_blame_long_line(const char *names) {
    return fail(
        EIO,
        "the results are incomplete, because of a line over the limit of %d MiB, or damage, in: %s",
        LEXFS_LINE_MIB, names);
}

int results_check_complete(const struct lexfs_results *results) {
    size_t count = results->damaged.count;
    if (!count)
        return 0;
    AUTO_BUFFER struct buffer names = {0};
    for (size_t i = 0; i < MIN(count, NAMES_SHOWN); i++)
        buffer_printf(&names, "%s%s", i ? ", " : "", result_name(&results->damaged.items[i]));
    if (count > NAMES_SHOWN)
        buffer_printf(&names, " and %zu more", count - NAMES_SHOWN);
    if (results_have_long_line(results))
        return results_blame_long_line(buffer_string(&names));
    return fail(EIO, "the results are incomplete, because of damaged files: %s; see `lexfs check`",
                buffer_string(&names));
}
