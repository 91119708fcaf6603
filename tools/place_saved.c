#include "tools/place_saved.h"

static int is_no_results_folder(void) {
    return fail(EINVAL, "it is part of a search folder, but not the results of a query");
}

static void put_outer_query(struct saved_place *saved, const char *query) {
    struct buffer queries = {0};
    buffer_append(&queries, query, strlen(query) + 1);
    buffer_append(&queries, saved->queries.data, saved->queries.length);
    buffer_free(&saved->queries);
    saved->queries = queries;
}

int saved_place_in_store(const struct lexfs_path *followed, struct saved_place *saved) {
    if (followed->end != LEXFS_AT_FILE && followed->end != LEXFS_AT_RESULTS)
        return is_no_results_folder();
    saved->best = followed->search.best;
    for (size_t i = followed->search.query_count; i--;)
        put_outer_query(saved, followed->search.queries[i]);
    return 0;
}

/* Cuts the last name off a path, and gives it; or NULL if it is not part of a search folder. */
static const char *cut_virtual_name(char *real) {
    struct stat info;
    char *slash = strrchr(real, '/');
    if (!slash || stat(real, &info) != 0 || !lexfs_is_virtual_inode(info.st_ino))
        return NULL;
    *slash = 0;
    return slash + 1;
}

/* Search folders may have any name, but they take turns with queries. */
int saved_place_in_mount(char *real, struct saved_place *saved) {
    const char *name = cut_virtual_name(real);
    if (name && strcmp(name, LEXFS_BEST_NAME) == 0) {
        saved->best = LEXFS_BEST_FILES;
        name = cut_virtual_name(real);
    }
    for (; name; name = cut_virtual_name(real)) {
        if (*name == '.' || !cut_virtual_name(real))
            return is_no_results_folder();
        put_outer_query(saved, name);
    }
    return 0;
}
