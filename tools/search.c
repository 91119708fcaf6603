#include <limits.h>

#include "codec/base/file.h"
#include "tools/output.h"
#include "tools/place.h"
#include "tools/search_flags.h"

/* A PATH, or with none the STORE. */
struct target {
    struct place *place;
    char *label;
};

typedef VECTOR(struct target) target_vector;

/* In a whole store, paths are shown from its root. Elsewhere they start with the place as it was
 * typed, so that they can be opened from here. */
static int open_target(struct places *places, const struct place *start, const char *start_path,
                       const char *path, struct target *target) {
    if (place_is_whole_store(start)) {
        int status = place_open_inside(start, path, &target->place);
        target->label = status == 0 ? xstrdup(place_path_in_store(target->place)) : NULL;
        return status;
    }
    const char *slash = start_path[strlen(start_path) - 1] == '/' ? "" : "/";
    AUTO_FREE char *joined = xasprintf("%s%s%s", start_path, slash, path + strspn(path, "/"));
    target->label = xstrdup(joined + (strcmp(start_path, ".") == 0 ? strlen("./") : 0));
    return place_open(places, joined, &target->place);
}

static int open_targets(struct places *places, const struct invocation *invocation,
                        target_vector *targets) {
    const char *start_path = invocation->operands[0];
    struct place *start = NULL;
    int status = place_open(places, start_path, &start);
    if (status == 0 && invocation->operand_count == 2) {
        bool is_unsaid = place_is_whole_store(start) || strcmp(start_path, ".") == 0;
        vector_push(targets, (struct target){start, xstrdup(is_unsaid ? "" : start_path)});
        return 0;
    }
    for (int i = 2; status == 0 && i < invocation->operand_count; i++) {
        vector_push(targets, (struct target){0});
        status =
            open_target(places, start, start_path, invocation->operands[i], vector_last(targets));
    }
    place_close(start);
    return status;
}

static void put_part(struct buffer *parts, const struct target *target, const char *path) {
    const char *searched = place_searched_directory(target->place);
    AUTO_FREE char *file_name = place_file_name(target->place);
    search_part_put(parts, &(struct search_part){.path = path,
                                                 .label = searched ? searched : target->label,
                                                 .file_name = file_name,
                                                 .saved = place_saved_query(target->place)});
}

static int run_job(const struct place *place, const struct buffer *parts,
                   struct search_job_request request) {
    AUTO_BUFFER struct buffer bytes = {0};
    AUTO_BUFFER struct buffer result = {0};
    request.parts = buffer_bytes(parts);
    search_job_put(&bytes, &request);
    int status = place_run(place, &search_job, buffer_bytes(&bytes), &result);
    if (status < 0)
        return status;
    return job_take_flag(&(struct job_reader){.rest = buffer_bytes(&result)}) ? 0 : EXIT_NEGATIVE;
}

/* They make one search, so that counts and scores are of them all. */
static int search_several(struct places *places, const target_vector *targets,
                          struct search_job_request request) {
    AUTO_FREE struct place **opened = xcalloc(targets->count, sizeof *opened);
    AUTO_FREE char **paths = xcalloc(targets->count, sizeof *paths);
    for (size_t i = 0; i < targets->count; i++)
        opened[i] = targets->items[i].place;
    struct place *around = NULL;
    int status = place_open_around(places, opened, targets->count, &around, paths);
    AUTO_BUFFER struct buffer parts = {0};
    for (size_t i = 0; i < targets->count; i++) {
        if (status == 0)
            put_part(&parts, &targets->items[i], paths[i]);
        free(paths[i]);
    }
    if (status == 0)
        status = run_job(around, &parts, request);
    place_close(around);
    return status;
}

static int search(const struct invocation *invocation, struct search_job_request request) {
    struct places *places = places_new(invocation->context);
    target_vector targets = {0};
    int status = open_targets(places, invocation, &targets);
    if (status == 0 && targets.count == 1) {
        AUTO_BUFFER struct buffer part = {0};
        put_part(&part, targets.items, "");
        status = run_job(targets.items->place, &part, request);
    } else if (status == 0) {
        status = search_several(places, &targets, request);
    }
    vector_each (target, &targets) {
        place_close(target->place);
        free(target->label);
    }
    vector_free(&targets);
    places_free(places);
    return status;
}

/* Shows where the fault is, if it is in the query. */
static int check_query(const char *query, const struct lexfs_options *search_options) {
    AUTO_FREE char *picture = NULL;
    if (lexfs_check_query(query, search_options, &picture) == 0)
        return -EINVAL;
    complain("%s", error_text());
    fputs(picture, stderr);
    return EXIT_TROUBLE;
}

static int check_and_search(const struct invocation *invocation, struct search_job_request request,
                            struct lexfs_options *search_options) {
    const char *engine = option_value(invocation, SEARCH_ENGINE);
    int status = engine ? lexfs_options_set_engine(search_options, engine) : 0;
    if (status < 0)
        return status;
    request.engine = engine ? engine : "";
    const char *path = option_value(invocation, SEARCH_STOP_WORDS);
    AUTO_BUFFER struct buffer stop_words = {0};
    if (path && (status = file_slurp(path, STOP_WORDS_MAX, &stop_words)) < 0)
        return fail_context(status, "cannot load the stop words");
    if (path && (status = lexfs_options_set_stop_words(search_options, buffer_string(&stop_words),
                                                       stop_words.length, path)) < 0)
        return status;
    request.has_stop_words = path;
    request.stop_words = buffer_bytes(&stop_words);
    status = search(invocation, request);
    return status == -EINVAL ? check_query(request.query, search_options) : status;
}

static int run(const struct invocation *invocation) {
    struct search_flags flags;
    struct lexfs_options *search_options = lexfs_options_new();
    int status = search_flags_parse(invocation, &flags);
    if (status == 0)
        status = check_and_search(invocation, flags.request, search_options);
    lexfs_options_free(search_options);
    search_flags_free(&flags);
    return status;
}

const struct command search_command = {
    .name = "search",
    .operands = "STORE QUERY [PATH]...",
    .fewest = 2,
    .most = INT_MAX,
    .summary = "Search a store, or a place in one or in a mount",
    .details =
        "Prints path:line:text for each line that a match touches, in the PATHs or the whole "
        "store.\n"
        "STORE may also be a place in a store or in a mount, such as books.lex/hardy or '.'.\n"
        "A PATH is then relative to it, and printed paths start with it.\n"
        "A PATH may be a saved query: a symbolic link into .search.\n"
        "Put -- before a query that starts with a dash.\n"
        "Exits with 0 if something matched, 1 if nothing did, and 2 after an error.\n",
    .options = search_flag_rows,
    .run = run};
