#include "fs/match/file_counts.h"

int write_count(struct stream_worker *worker, struct extent_task *task) {
    uint64_t count = 0;
    int status = worker->matcher->count(worker->state, &task->extent, &count);
    if (count)
        buffer_append(&task->output, &count, sizeof count);
    return status;
}

int count_in_files(const struct lexfs_results *results, const struct matcher *matcher,
                   const struct cancel *cancel, uint64_t *counts) {
    struct match_stream stream = {.results = results, .matcher = matcher, .run = write_count};
    const struct extent_task *task;
    int status;
    while ((status = stream_next(&stream, cancel, &task)) > 0)
        counts[task->extent.file - results->files.items] += load64(task->output.data);
    stream_close(&stream);
    return status;
}
