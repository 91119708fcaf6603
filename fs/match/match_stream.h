/* Goes through the extents of a search's files in order of path and place, in bounded memory.
 * Workers take an extent each, and write what a report wants of its matches as bytes. The report
 * gets those outputs in order. */
#pragma once

#include "fs/match/matcher.h"

struct extent_task {
    struct file_extent extent;
    struct buffer output;
    bool found_nothing; /* although it has output */
    enum { TASK_WAITING, TASK_DONE, TASK_DAMAGED } state;
};

/* One thread's tools, in cache lines of their own. */
struct stream_worker {
    const struct matcher *matcher;
    void *opaque;              /* the stream's */
    void *state;               /* the matcher's */
    struct file_text text;     /* with the task's file selected */
    file_match_vector matches; /* from worker_find */
} __attribute__((aligned(64)));

/* Replaces worker->matches with those of the task's extent. `per_line` is as the matcher takes it.
 */
int worker_find(struct stream_worker *worker, const struct extent_task *task, size_t per_line);

/* Fills task->output, or leaves it empty if there is nothing to report. Runs on any thread. */
typedef int (*task_function)(struct stream_worker *worker, struct extent_task *task);

/* Start from zero, with the first six set. */
struct match_stream {
    const struct lexfs_results *results;
    const struct matcher *matcher;
    task_function run;
    void *opaque;                /* for that; may be NULL */
    bool spells_text;            /* which may cost far more than finding the matches */
    const uint64_t *only_lines;  /* or NULL; for each file, the one line that is wanted, or zero */
    struct file_extent upcoming; /* the first that is not in the batch */
    struct text_list texts;      /* of its file */
    size_t text_index;
    struct file_extent answered; /* the latest that had output */
    VECTOR(struct extent_task) batch;
    size_t delivered, batch_limit;
    const char *damaged_path;
};

/* Gives 1 and the next task that has output, valid until the next call; 0 at the end. If files were
 * damaged, the end is EIO instead. */
int stream_next(struct match_stream *stream, const struct cancel *cancel,
                const struct extent_task **task);
void stream_close(struct match_stream *stream);
