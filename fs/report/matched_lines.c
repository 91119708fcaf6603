#include "fs/report/matched_lines.h"

#include "codec/base/bits.h"
#include "fs/report/token_lines.h"

/* A worker's way through the lines of one extent. */
struct line_maker {
    struct stream_worker *worker;
    struct extent_task *task;
    struct line line;
    bool has_line;
    uint64_t reach; /* the furthest end of a match so far */
};

/* Moves to the line after `before`, into which a match runs as far as `reach`. */
static int start_following(struct line *line, const struct line *before, struct file_text *text,
                           uint64_t reach) {
    line->number = before->number + 1;
    line->start = line_next_start(before);
    line->spans.count = 0;
    int status = text_line_end(text, line->start, &line->end);
    line_cover(line, line->start, reach);
    return status;
}

static int finish_line(struct line_maker *maker) {
    int status = line_render(&maker->line, &maker->worker->text);
    if (status == 0)
        line_pack(&maker->line, &maker->task->output);
    return status;
}

/* Finishes lines until the current one is line `number`, or no match runs on below `limit`. */
static int advance(struct line_maker *maker, uint64_t number, uint64_t limit) {
    struct line *line = &maker->line;
    while (maker->has_line && line->number < number) {
        int status = finish_line(maker);
        if (status < 0)
            return status;
        maker->has_line = line_next_start(line) < MIN(maker->reach, limit);
        if (maker->has_line && start_following(line, line, &maker->worker->text, maker->reach) < 0)
            return -EIO;
    }
    return 0;
}

static int add_match(struct line_maker *maker, struct file_place start, struct file_place end) {
    struct file_text *text = &maker->worker->text;
    struct line *line = &maker->line;
    int status = advance(maker, start.line, UINT64_MAX);
    if (status != 0)
        return status;
    if (!maker->has_line) {
        line->number = start.line;
        line->spans.count = 0;
        maker->has_line = true;
        if (text_line_start(text, start.offset, &line->start) < 0 ||
            text_line_end(text, start.offset, &line->end) < 0)
            return -EIO;
    }
    line_cover(line, start.offset, end.offset);
    maker->reach = MAX(maker->reach, end.offset);
    return 0;
}

static void keep_line(file_match_vector *matches, uint64_t line) {
    size_t kept = 0;
    vector_each (match, matches)
        if (match->start.line == line)
            matches->items[kept++] = *match;
    matches->count = kept;
}

static int write_located_lines(struct stream_worker *worker, struct extent_task *task) {
    const struct line_choice *choice = worker->opaque;
    int status =
        worker_find(worker, task, choice->are_whole ? WHOLE_LINE_SPANS_MAX : 2 * LINE_SHOWN_MAX);
    if (task->extent.only_line)
        keep_line(&worker->matches, task->extent.only_line);
    if (status < 0 || !worker->matches.count)
        return status;
    struct line_maker maker = {.worker = worker,
                               .task = task,
                               .line = {.file = task->extent.file,
                                        .inode = task->extent.inode,
                                        .stays_whole = choice->are_whole}};
    buffer_fill(&task->output, 0, sizeof maker.reach);
    vector_each (match, &worker->matches)
        if (status == 0)
            status = add_match(&maker, match->start, match->end);
    if (status == 0)
        status = advance(&maker, UINT64_MAX,
                         extent_end(&worker->text.extents.items[task->extent.index]));
    memcpy(task->output.data, &maker.reach, sizeof maker.reach);
    line_free(&maker.line);
    return status;
}

/* The output is the reach, then the lines that start before the extent ends. */
static int write_lines(struct stream_worker *worker, struct extent_task *task) {
    const struct line_choice *choice = worker->opaque;
    if (!choice->need_no_offsets)
        return write_located_lines(worker, task);
    buffer_fill(&task->output, 0, sizeof(uint64_t));
    int status = pack_token_lines(worker, task);
    if (task->output.length == sizeof(uint64_t))
        buffer_free(&task->output);
    return status == 0 ? write_located_lines(worker, task) : MIN(status, 0);
}

void matched_lines_open(struct matched_lines *lines, const struct lexfs_results *results,
                        const struct matcher *matcher, struct line_choice choice) {
    *lines = (struct matched_lines){.choice = choice,
                                    .stream = {.results = results,
                                               .matcher = matcher,
                                               .run = write_lines,
                                               .opaque = &lines->choice,
                                               .spells_text = true,
                                               .only_lines = choice.only_lines},
                                    .current.stays_whole = choice.are_whole,
                                    .ahead.stays_whole = choice.are_whole};
}

void matched_lines_close(struct matched_lines *lines) {
    stream_close(&lines->stream);
    text_close(&lines->text);
    line_free(&lines->current);
    line_free(&lines->ahead);
}

/* Reads what comes after lines->current, which may be more of the same line. */
static int read_ahead(struct matched_lines *lines, const struct cancel *cancel) {
    struct line *ahead = &lines->ahead;
    const struct line *current = &lines->current;
    if (!lines->task || lines->at == lines->task->output.length) {
        if (lines->task && line_next_start(current) < lines->reach) {
            text_select(&lines->text, lines->stream.results->view, current->inode);
            ahead->file = current->file;
            ahead->inode = current->inode;
            int status = start_following(ahead, current, &lines->text, lines->reach);
            if (status == 0)
                status = line_render(ahead, &lines->text);
            return status < 0 ? status : 1;
        }
        int status = stream_next(&lines->stream, cancel, &lines->task);
        if (status <= 0)
            return status;
        lines->reach = load64(lines->task->output.data);
        lines->at = sizeof lines->reach;
    }
    ahead->file = lines->task->extent.file;
    ahead->inode = lines->task->extent.inode;
    line_unpack(ahead, &lines->task->output, &lines->at);
    return 1;
}

int matched_lines_next(struct matched_lines *lines, const struct cancel *cancel) {
    if (!lines->has_begun)
        lines->ahead_status = read_ahead(lines, cancel);
    lines->has_begun = true;
    if (lines->ahead_status <= 0)
        return lines->ahead_status;
    struct line spare = lines->current;
    lines->current = lines->ahead;
    lines->ahead = spare;
    while ((lines->ahead_status = read_ahead(lines, cancel)) > 0 &&
           lines->ahead.file == lines->current.file && lines->ahead.number <= lines->current.number)
        if (lines->ahead.number == lines->current.number)
            line_merge(&lines->current, &lines->ahead);
    return 1;
}
