#include "fs/grep/selected_lines.h"

/* A longer line is not copied into a task's output. It spans extents, so its offset is known. */
#define COPIED_MAX MIB

/* A task's output is this, and then a record for each line. */
struct extent_summary {
    uint64_t count;
    uint64_t newlines; /* in a binary extent */
    bool is_damaged, has_long_line;
};

/* The raw bytes follow it. */
struct line_record {
    uint64_t number, start;
    uint32_t length;
    bool has_newline;
};

struct extent_selection {
    const struct selection_rules *rules;
    struct extent_summary summary;
    struct buffer *output;
};

static uint64_t estimate_cost(const struct lexfs_results *results) {
    return results->exact->sieve.cost;
}

static void *open_scanner(const struct lexfs_results *results, struct file_text *text,
                          const struct cancel *cancel) {
    return line_scanner_new(results->exact, text, cancel);
}

static void close_scanner(void *scanner) {
    line_scanner_free(scanner);
}

/* Lines are selected, not matches found, so the tasks need no more of a matcher than this. */
static const struct matcher scanners = {
    .cost = estimate_cost, .open = open_scanner, .close = close_scanner};

static int select_line(UNUSED struct line_scanner *scanner, struct whole_line *line, void *opaque) {
    struct extent_selection *selection = opaque;
    if (!selection->rules->only_counts) {
        struct line_record record = {.number = line->number,
                                     .start = line->start,
                                     .length = (uint32_t)line->raw.length,
                                     .has_newline = line->has_newline};
        if (!selection->output->length)
            buffer_fill(selection->output, 0, sizeof selection->summary);
        buffer_append(selection->output, &record, sizeof record);
        if (record.length <= COPIED_MAX)
            buffer_append(selection->output, line->raw.data, record.length);
    }
    return ++selection->summary.count == selection->rules->most_lines;
}

static enum layer first_text(const struct selected_lines *lines, const struct file_extent *extent) {
    return texts_to_search(extent->owner, lines->results->texts).layers[0];
}

static int select_in_extent(struct stream_worker *worker, struct extent_task *task) {
    struct selected_lines *lines = worker->opaque;
    const struct file_extent *extent = &task->extent;
    if (lines->satisfied == extent->file ||
        view_is_damaged(lines->results->view, extent->file->inode))
        return 0;
    struct line_scanner *scanner = worker->state;
    scanner->needs_offsets = lines->rules.needs_offsets;
    scanner->stops_early = lines->rules.most_lines != UINT64_MAX;
    struct extent_selection selection = {.rules = &lines->rules, .output = &task->output};
    uint64_t newlines_before = text_is_binary(&worker->text) ? 0 : extent->newlines_before;
    int status = line_scanner_run(scanner, extent->index, newlines_before, select_line, &selection);
    if (status < 0 && status != -EIO)
        return blame_line(status, extent->file->path, scanner->line.number);
    /* A later text of the file must not stop the one that is preferred. */
    if (status > 0 && lines->rules.only_counts && extent->layer == first_text(lines, extent))
        lines->satisfied = extent->file;
    struct extent_summary *summary = &selection.summary;
    task->found_nothing = !summary->count;
    summary->newlines = scanner->newlines;
    summary->is_damaged = status == -EIO;
    summary->has_long_line = scanner->has_long_line;
    if (!task->output.length && (summary->count || summary->newlines || summary->is_damaged))
        buffer_fill(&task->output, 0, sizeof *summary);
    if (task->output.length)
        memcpy(task->output.data, summary, sizeof *summary);
    return 0;
}

void selected_lines_open(struct selected_lines *lines) {
    lines->stream = (struct match_stream){
        .results = lines->results, .matcher = &scanners, .run = select_in_extent, .opaque = lines};
}

void selected_lines_close(struct selected_lines *lines) {
    stream_close(&lines->stream);
}

bool selected_lines_next_file(struct selected_lines *lines) {
    const result_vector *files = &lines->results->files;
    size_t next = lines->file ? (size_t)(lines->file - files->items) + 1 : 0;
    if (next == files->count)
        return false;
    lines->satisfied = lines->file;
    lines->file = &files->items[next];
    lines->text = NULL;
    lines->count = lines->newlines_after = 0;
    lines->has_long_line = false;
    lines->is_damaged = view_is_damaged(lines->results->view, lines->file->inode);
    return true;
}

/* Gives 1 if the task is then one of this file's with output left. */
static int find_task(struct selected_lines *lines, const struct cancel *cancel) {
    while (!lines->stream_has_ended && (!lines->task || lines->task->extent.file < lines->file ||
                                        lines->at == lines->task->output.length)) {
        int status = stream_next(&lines->stream, cancel, &lines->task);
        if (status < 0)
            return status;
        lines->stream_has_ended = status == 0;
        lines->at = 0;
    }
    return !lines->stream_has_ended && lines->task->extent.file == lines->file;
}

static void take_bytes(struct selected_lines *lines, void *out, size_t length) {
    memcpy(out, lines->task->output.data + lines->at, length);
    lines->at += length;
}

static void take_summary(struct selected_lines *lines) {
    struct extent_summary summary;
    take_bytes(lines, &summary, sizeof summary);
    if (summary.count)
        lines->text = lines->task->extent.inode;
    lines->count = MIN(lines->count + summary.count, lines->rules.most_lines);
    lines->is_damaged |= summary.is_damaged;
    lines->has_long_line |= summary.has_long_line;
    lines->newlines_before = lines->task->extent.layer == LAYER_OWN ? lines->newlines_after : 0;
    lines->newlines_after += summary.newlines;
}

int selected_lines_next(struct selected_lines *lines, const struct cancel *cancel,
                        struct whole_line *line) {
    int status;
    while ((status = find_task(lines, cancel)) > 0 && lines->at == 0)
        take_summary(lines);
    if (status <= 0)
        return status;
    struct line_record record;
    take_bytes(lines, &record, sizeof record);
    line->number = lines->newlines_before + record.number;
    line->start = record.start;
    line->has_newline = record.has_newline;
    line->raw = (struct bytes){.length = record.length};
    if (record.length <= COPIED_MAX) {
        line->raw.data = lines->task->output.data + lines->at;
        lines->at += record.length;
    }
    return 1;
}
