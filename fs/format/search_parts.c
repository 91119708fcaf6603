#include "fs/format/search_parts.h"

#include "codec/base/glob.h"

struct opened_part {
    struct search_part given;
    char *glob_prefix;
    VECTOR(char *) saved_paths; /* that its saved query finds, in order */
};

struct search_parts {
    const char *start; /* of every path that the search gives */
    VECTOR(struct opened_part) all;
    struct grep_filter *globs; /* NULL if there are none */
    struct buffer shown;
};

void search_part_put(struct buffer *out, const struct search_part *part) {
    job_put_string(out, part->path);
    job_put_string(out, part->label);
    job_put_string(out, part->file_name);
    job_put_bytes(out, part->saved.queries);
    job_put_number(out, part->saved.best);
}

static struct search_part take_part(struct job_reader *reader) {
    struct search_part part;
    part.path = job_take_string(reader);
    part.label = job_take_string(reader);
    part.file_name = job_take_string(reader);
    struct bytes queries = part.saved.queries = job_take_bytes(reader);
    part.saved.best = job_take_number(reader, UINT32_MAX);
    reader->has_failed |=
        strlen(part.label) > 256 * KIB || (queries.length && queries.data[queries.length - 1]);
    return part;
}

static int compare_paths(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static int list_paths(const struct lexfs_results *results, struct lexfs_cancel cancel,
                      struct opened_part *part) {
    struct lexfs_report *files = lexfs_report_open(results, LEXFS_FILES, 0);
    struct lexfs_row row;
    int status;
    while ((status = lexfs_report_next(files, cancel, &row)) > 0)
        vector_push(&part->saved_paths, xstrdup(row.path));
    lexfs_report_close(files);
    vector_sort(&part->saved_paths, compare_paths);
    return status;
}

/* A path that leads nowhere finds nothing. An error would tell what closed directories hold. */
static int run_saved(struct lexfs_store *store, struct lexfs_search_request search,
                     struct opened_part *part) {
    struct bytes packed = part->given.saved.queries;
    VECTOR(const char *) queries = {0};
    for (size_t at = 0; at < packed.length; at += strlen(*vector_last(&queries)) + 1)
        vector_push(&queries, (const char *)packed.data + at);
    search.queries = queries.items;
    search.query_count = queries.count;
    search.below = part->given.path;
    search.best = part->given.saved.best;
    struct lexfs_results *results = NULL;
    int status = lexfs_search(store, &search, &results);
    if (status == 0)
        status = list_paths(results, search.cancel, part);
    lexfs_results_free(results);
    vector_free(&queries);
    if (status == -ENOENT || status == -ENOTDIR)
        return 0;
    return status < 0 ? fail_context(status, "cannot run a saved query") : 0;
}

static char *as_prefix(const char *label) {
    label += strncmp(label, "./", 2) == 0 ? 2 : 0;
    return xasprintf("%s%s", label, *label && label[strlen(label) - 1] != '/' ? "/" : "");
}

int search_parts_open(const struct job_place *place, struct bytes given, struct bytes rules,
                      struct lexfs_search_request search, struct search_parts **opened) {
    struct search_parts *parts = *opened = xcalloc(1, sizeof *parts);
    parts->start = place->path ? place->path : "";
    struct job_reader reader = {.rest = given};
    do {
        struct search_part part = take_part(&reader);
        vector_push(&parts->all,
                    (struct opened_part){.given = part, .glob_prefix = as_prefix(part.label)});
    } while (reader.rest.length && !reader.has_failed);
    int status = job_take_end(&reader);
    if (status == 0 && rules.length)
        status = grep_filter_open(rules, &parts->globs);
    vector_each (part, &parts->all)
        if (status == 0 && part->given.saved.queries.length)
            status = run_saved(place->store, search, part);
    return status;
}

void search_parts_close(struct search_parts *parts) {
    if (!parts)
        return;
    vector_each (part, &parts->all) {
        vector_each (path, &part->saved_paths)
            free(*path);
        vector_free(&part->saved_paths);
        free(part->glob_prefix);
    }
    vector_free(&parts->all);
    grep_filter_close(parts->globs);
    buffer_free(&parts->shown);
    free(parts);
}

bool search_parts_take_all(const struct search_parts *parts) {
    const struct search_part *first = &parts->all.items[0].given;
    return !parts->globs && !*first->path && !*first->file_name && !first->saved.queries.length;
}

/* `path` must be within `start`. */
static const char *rest_after(const char *path, const char *start) {
    const char *rest = path + strnlen(path, strlen(start));
    return rest + (*rest == '/');
}

static bool was_saved(const struct opened_part *part, const char *path) {
    char *const *paths = part->saved_paths.items;
    size_t index = PARTITION_POINT(part->saved_paths.count, strcmp(paths[at], path) < 0);
    return index < part->saved_paths.count && strcmp(paths[index], path) == 0;
}

/* The first part that takes the file, or NULL. Globs never refuse a file that was named itself. */
static const struct opened_part *part_with(const struct search_parts *parts, const char *path) {
    const char *in_place = rest_after(path, parts->start);
    vector_each (part, &parts->all) {
        if (!path_is_within(in_place, part->given.path) ||
            (part->given.saved.queries.length && !was_saved(part, path)))
            continue;
        const char *rest = rest_after(in_place, part->given.path);
        if (!parts->globs || !*rest ||
            grep_filter_takes_file(parts->globs, part->glob_prefix, rest))
            return part;
    }
    return NULL;
}

const char *search_parts_choose(void *opaque, const char *path) {
    const struct search_parts *parts = opaque;
    const struct opened_part *part = part_with(parts, path);
    if (!part)
        return NULL;
    const char *rest = rest_after(rest_after(path, parts->start), part->given.path);
    return *rest ? rest : part->given.file_name;
}

const char *search_parts_show(void *opaque, const char *path) {
    struct search_parts *parts = opaque;
    const struct opened_part *part = parts->all.count > 1 ? part_with(parts, path) : NULL;
    const struct search_part *given = part ? &part->given : &parts->all.items[0].given;
    const char *label = given->label;
    const char *rest = rest_after(rest_after(path, parts->start), given->path);
    parts->shown.length = 0;
    buffer_puts(&parts->shown, label);
    if (*label && *rest && label[strlen(label) - 1] != '/')
        buffer_push(&parts->shown, '/');
    buffer_puts(&parts->shown, rest);
    return buffer_string(&parts->shown);
}
