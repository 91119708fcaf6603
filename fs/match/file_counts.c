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

static int compare_lines(const void *a, const void *b) {
    return COMPARE(((const struct line_hit *)a)->line, ((const struct line_hit *)b)->line);
}

int write_line_hits(struct stream_worker *worker, struct extent_task *task) {
    line_hit_vector hits = {0};
    int status = worker->matcher->list_lines(worker->state, &task->extent, &hits);
    vector_sort(&hits, compare_lines);
    if (hits.count)
        buffer_append(&task->output, hits.items, hits.count * sizeof *hits.items);
    vector_free(&hits);
    return status;
}

static void add_to_tallies(const struct extent_task *task, tally_vector *tallies) {
    uint64_t file = task->extent.file->inode;
    for (size_t at = 0; at < task->output.length; at += sizeof(struct line_hit)) {
        uint64_t phrase = load64(task->output.data + at + offsetof(struct line_hit, phrase));
        if (phrase == NO_PHRASE)
            continue;
        if (!tallies[phrase].count || vector_last(&tallies[phrase])->text != file)
            vector_push(&tallies[phrase], (struct tally){.text = file});
        vector_last(&tallies[phrase])->count++;
    }
}

int tally_in_files(const struct lexfs_results *results, const struct matcher *matcher,
                   const struct cancel *cancel, tally_vector *tallies) {
    struct match_stream stream = {.results = results, .matcher = matcher, .run = write_line_hits};
    const struct extent_task *task;
    int status;
    while ((status = stream_next(&stream, cancel, &task)) > 0) {
        const struct result *file = task->extent.file;
        if (file == results->files.items || file[-1].inode != file->inode)
            add_to_tallies(task, tallies);
    }
    stream_close(&stream);
    return status;
}
