#include "fs/folders/errors.h"

#include "codec/base/escape.h"
#include "fs/format/hints.h"
#include "fs/format/job.h"

/* Callers who cannot be told apart share one log, so it gets nothing that they typed or found. */
static void note_anonymously(struct search_folders *folders, int status) {
    AUTO_FREE char *message =
        status == -EACCES
            ? xasprintf("%s\n", error_text())
            : xasprintf("a query failed (%s); the daemon cannot tell whose, so it keeps no more\n",
                        strerror(-status));
    error_log_add(&folders->errors, UNKNOWN_USER, LOG_FAILURE, bytes_of(message));
}

static size_t count_unescaped(const char *query, char sign) {
    size_t count = 0;
    for (; *query; query += *query == '\\' && query[1] ? 2 : 1)
        count += *query == sign;
    return count;
}

/* True if it ends in its options, in quotes or in braces, or straight after its options. */
static bool may_be_cut_short(const char *query) {
    const char *end = strchr(query, ')');
    return (strncmp(query, "(?", 2) == 0 && (!end || !end[1])) || count_unescaped(query, '"') % 2 ||
           count_unescaped(query, '{') > count_unescaped(query, '}');
}

void folders_note_failure(struct search_folders *folders, uint32_t user, const char *query,
                          int status) {
    if (user == UNKNOWN_USER) {
        note_anonymously(folders, status);
        return;
    }
    AUTO_FREE char *reason = escaped(error_text());
    AUTO_FREE char *safe_query = escaped(query);
    AUTO_BUFFER struct buffer message = {0};
    if (status == -EINVAL && may_be_cut_short(query))
        buffer_printf(&message, "%s: if a / cut this query short, write \\x2f for each\n",
                      safe_query);
    buffer_printf(&message, "%s\n", reason);
    AUTO_FREE char *picture = NULL;
    if (status != -EINVAL)
        buffer_printf(&message, "  %s\n", safe_query);
    else if (lexfs_check_query(query, folders->options, &picture) < 0)
        buffer_puts(&message, picture);
    error_log_add(&folders->errors, user, LOG_FAILURE, buffer_bytes(&message));
}

void folders_note_miss(struct search_folders *folders, const struct lexfs_search_request *search) {
    if (search->caller->user == UNKNOWN_USER)
        return;
    AUTO_BUFFER struct buffer miss = {0};
    job_put_number(&miss, search->directory);
    for (size_t i = 0; i < search->query_count; i++)
        job_put_string(&miss, search->queries[i]);
    error_log_add(&folders->errors, search->caller->user, LOG_MISS, buffer_bytes(&miss));
}

/* A line for each sentence, which starts with the query that it is about. */
static void put_hints(struct buffer *out, const char *query, struct bytes sentences) {
    for (size_t at = 0; at < sentences.length;) {
        const char *sentence = (const char *)sentences.data + at;
        escape_for_terminal(out, query, strlen(query));
        buffer_puts(out, ": ");
        escape_for_terminal(out, sentence, strlen(sentence));
        buffer_push(out, '\n');
        at += strlen(sentence) + 1;
    }
}

void folders_note_stray_name(struct search_folders *folders, uint32_t user, const char *query,
                             const char *name) {
    if (user == UNKNOWN_USER)
        return;
    AUTO_BUFFER struct buffer sentence = {0};
    AUTO_BUFFER struct buffer line = {0};
    format_slash_hint(query, name, folders->options, &sentence);
    put_hints(&line, query, buffer_bytes(&sentence));
    error_log_add(&folders->errors, user, LOG_STRAY_NAME, buffer_bytes(&line));
}

struct explaining {
    struct search_folders *folders;
    const struct client *client;
};

/* The store may have changed since, so the search is made again. */
static int hint_at(struct hint_request request, struct buffer *out) {
    struct lexfs_results *results = NULL;
    AUTO_BUFFER struct buffer sentences = {0};
    int status = lexfs_search(request.store, &request.search, &results);
    request.results = results;
    if (status == 0 && !lexfs_results_summary(results).files)
        status = format_hints(&request, &sentences);
    put_hints(out, request.search.queries[request.search.query_count - 1],
              buffer_bytes(&sentences));
    lexfs_results_free(results);
    return status == -EINTR ? status : 0;
}

static int explain_miss(void *opaque, struct bytes miss, struct buffer *out) {
    const struct explaining *explaining = opaque;
    const struct lexfs_caller *caller = &explaining->client->caller;
    struct job_reader reader = {.rest = miss};
    uint64_t directory = job_take_number(&reader, UINT64_MAX);
    VECTOR(const char *) queries = {0};
    do
        vector_push(&queries, job_take_string(&reader));
    while (reader.rest.length);
    int status = hint_at((struct hint_request){.store = explaining->folders->store,
                                               .search = {.queries = queries.items,
                                                          .query_count = queries.count,
                                                          .directory = directory,
                                                          .caller = caller,
                                                          .options = explaining->folders->options,
                                                          .cancel = explaining->client->cancel},
                                               .hides_vocabulary = !caller_sees_store(caller)},
                         out);
    vector_free(&queries);
    return status;
}

int folders_read_errors(struct search_folders *folders, const struct client *client,
                        struct buffer *out) {
    return error_log_read(&folders->errors, client->caller.user, explain_miss,
                          &(struct explaining){folders, client}, out);
}
