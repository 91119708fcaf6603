#include "fs/folders/virtual_file.h"

#include <assert.h>

#include "fs/folders/errors.h"
#include "fs/folders/help.h"
#include "fs/format/report_text.h"

/* More than the kernel reads ahead, since those requests arrive in any order. */
#define KEPT_BEHIND (1536 * KIB)
#define BYTES_PER_RESULT 128

struct virtual_file {
    struct search_folders *folders;
    const struct node *node;
    struct lexfs_caller caller;
    struct timespec time;
    uint64_t length;
    size_t memory;
    int failure; /* that comes after `length` bytes, or zero */
    char *reason;

    pthread_mutex_t lock;          /* guards the rest */
    struct lexfs_results *results; /* NULL if the window has the whole text */
    struct report_text *report;    /* NULL unless it has more to add to the window */
    struct buffer window;
    uint64_t base; /* where the window starts in the text */
};

/* A path must not break its line. The text of a line is passed on, as grep does. */
static const struct row_style folder_style = {.escapes_paths = true};

static uint64_t window_end(const struct virtual_file *file) {
    return file->base + file->window.length;
}

static void stop_report(struct virtual_file *file) {
    report_text_close(file->report);
    file->report = NULL;
}

static void start_report(struct virtual_file *file) {
    assert(file->results);
    stop_report(file);
    file->base = file->window.length = 0;
    file->report = report_text_open(
        file->results, (struct text_request){.kind = *folders_report_named(file->node->text),
                                             .style = folder_style});
}

static void drop_old_text(struct virtual_file *file, uint64_t offset) {
    size_t behind = MIN(offset - file->base, file->window.length);
    if (behind < 2 * KEPT_BEHIND)
        return;
    size_t dropped = behind - KEPT_BEHIND;
    file->window.length -= dropped;
    memmove(file->window.data, file->window.data + dropped, file->window.length);
    file->base += dropped;
}

/* Moves the window on until it holds [from, to), or the report ends. */
static int advance(struct virtual_file *file, uint64_t from, uint64_t to,
                   struct lexfs_cancel cancel) {
    int status = 1;
    while (status > 0 && window_end(file) < to) {
        drop_old_text(file, from);
        status = report_text_next(file->report, cancel, &file->window);
    }
    if (status <= 0)
        stop_report(file);
    return MIN(status, 0);
}

static void note_failure(const struct virtual_file *file, int status) {
    if (status < 0 && status != -EINTR)
        folders_note_failure(file->folders, file->caller.user, file->node->parent->text, status);
}

static int make_report(struct virtual_file *file, const struct client *client) {
    uint64_t count;
    if (*folders_report_named(file->node->text) == LEXFS_COUNT &&
        folders_count(file->folders, file->node->parent, client, &count)) {
        format_count(&file->window, &folder_style, count);
        return 0;
    }
    int status = folders_search(file->folders, file->node->parent, client, &file->results);
    if (status < 0)
        return status;
    start_report(file);
    status = advance(file, UINT64_MAX, UINT64_MAX, client->cancel);
    if (status == -EINTR)
        return status;
    file->failure = status;
    file->reason = status < 0 ? xstrdup(error_text()) : NULL;
    note_failure(file, status);
    if (file->base == 0) {
        lexfs_results_free(file->results);
        file->results = NULL;
    }
    return 0;
}

static void add_skipped(void *out, const char *path, const char *reason) {
    format_skipped(out, &folder_style, path, reason);
}

int virtual_file_make(struct search_folders *folders, const struct node *node,
                      const struct client *client, struct virtual_file **out) {
    struct virtual_file *file = xmalloc(sizeof *file);
    *file = (struct virtual_file){.folders = folders,
                                  .node = node,
                                  .caller = caller_copy(&client->caller),
                                  .time = folders_change_time(folders)};
    pthread_mutex_init(&file->lock, NULL);
    int status = 0;
    if (node->parent->kind == NODE_RESULTS) {
        status = make_report(file, client);
    } else if (strcmp(node->text, HELP_NAME) == 0) {
        buffer_puts(&file->window, search_help);
    } else if (strcmp(node->text, SKIPPED_NAME) == 0) {
        status = lexfs_list_skipped(folders->store,
                                    &(struct lexfs_skipped_request){.directory = node->directory,
                                                                    .caller = &client->caller,
                                                                    .report = add_skipped,
                                                                    .opaque = &file->window});
    } else {
        status = folders_read_errors(folders, client, &file->window);
        clock_gettime(CLOCK_REALTIME, &file->time);
    }
    if (status < 0) {
        virtual_file_free(file);
        return status;
    }
    file->length = window_end(file);
    file->memory =
        sizeof *file + file->window.capacity +
        (file->results ? lexfs_results_summary(file->results).files * BYTES_PER_RESULT : 0);
    *out = file;
    return 0;
}

void virtual_file_free(struct virtual_file *file) {
    stop_report(file);
    lexfs_results_free(file->results);
    caller_free(&file->caller);
    buffer_free(&file->window);
    pthread_mutex_destroy(&file->lock);
    free(file->reason);
    free(file);
}

uint64_t virtual_file_size(const struct virtual_file *file) {
    return file->length + (file->failure ? 1 : 0);
}

struct timespec virtual_file_time(const struct virtual_file *file) {
    return file->time;
}

size_t virtual_file_memory(const struct virtual_file *file) {
    return file->memory;
}

bool virtual_file_is_for(const struct virtual_file *file, const struct lexfs_caller *caller) {
    return caller->privilege == PRIVILEGE_FULL || caller_equal(&file->caller, caller);
}

/* Brings bytes that were made once into the window again. */
static int remake(struct virtual_file *file, uint64_t from, uint64_t to,
                  struct lexfs_cancel cancel) {
    if (from >= file->base && to <= window_end(file))
        return 0;
    if (from < file->base || !file->report)
        start_report(file);
    int status = advance(file, from, to, cancel);
    if (to <= window_end(file))
        return 0;
    if (status == 0)
        status = fail(EIO, "the report came out shorter than before; open it again");
    note_failure(file, status);
    return status;
}

int virtual_file_read(struct virtual_file *file, const struct virtual_read *read,
                      struct buffer *out) {
    uint64_t from = read->offset;
    uint64_t to = MIN(from + read->length, file->length);
    bool is_short = to < from + read->length;
    if (file->failure && is_short && (from >= to || read->takes_short_for_end))
        return fail(-file->failure, "%s", file->reason);
    if (from >= to)
        return 0;
    pthread_mutex_lock(&file->lock);
    int status = remake(file, from, to, read->cancel);
    if (status == 0)
        buffer_append(out, file->window.data + (from - file->base), to - from);
    pthread_mutex_unlock(&file->lock);
    return status;
}
