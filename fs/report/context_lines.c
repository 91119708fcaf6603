#include "fs/report/context_lines.h"

void context_lines_open(struct context_lines *lines, const struct lexfs_results *results,
                        const struct matcher *matcher, struct line_choice choice) {
    *lines = (struct context_lines){.last = {.is_context = true, .stays_whole = choice.are_whole}};
    matched_lines_open(&lines->matched, results, matcher, choice);
}

void context_lines_close(struct context_lines *lines) {
    matched_lines_close(&lines->matched);
    text_close(&lines->text);
    line_free(&lines->last);
}

static void take_place(struct line *line, const struct line *other) {
    line->file = other->file;
    line->inode = other->inode;
    line->number = other->number;
    line->start = other->start;
    line->end = other->end;
}

static int render_context(struct context_lines *lines) {
    struct line *last = &lines->last;
    int status = text_line_end(&lines->text, last->start, &last->end);
    if (status == 0)
        status = line_render(last, &lines->text);
    return status == 0 ? 1 : fail_context(status, "cannot read %s", result_name(last->file));
}

static int step_on(struct context_lines *lines) {
    text_select(&lines->text, lines->matched.stream.results->view, lines->last.inode);
    lines->last.start = line_next_start(&lines->last);
    lines->last.number++;
    return render_context(lines);
}

static int step_back_from(struct context_lines *lines, const struct line *matched) {
    struct line *last = &lines->last;
    take_place(last, matched);
    text_select(&lines->text, lines->matched.stream.results->view, last->inode);
    for (; last->start > 0 && matched->number - last->number < lines->matched.choice.before;
         last->number--)
        if (text_line_start(&lines->text, last->start - 1, &last->start) < 0)
            return fail_context(-EIO, "cannot read %s", result_name(last->file));
    return render_context(lines);
}

int context_lines_next(struct context_lines *lines, const struct cancel *cancel,
                       struct line **line) {
    uint64_t before = lines->matched.choice.before;
    if (!lines->is_waiting)
        lines->waiting_status = matched_lines_next(&lines->matched, cancel);
    lines->is_waiting = true;
    struct line *matched = lines->waiting_status > 0 ? &lines->matched.current : NULL;
    struct line *last = &lines->last;
    uint64_t between =
        matched && matched->file == last->file ? matched->number - last->number - 1 : UINT64_MAX;
    *line = last;
    if (between > 0 && last->inode && line_next_start(last) < last->inode->attributes.size &&
        (lines->owed || between <= before)) {
        if (lines->owed)
            lines->owed--;
        return step_on(lines);
    }
    lines->owed = 0;
    if (!matched)
        return lines->waiting_status;
    if (before && matched->start > 0 && between > before)
        return step_back_from(lines, matched);
    take_place(last, matched);
    lines->owed = lines->matched.choice.after;
    lines->is_waiting = false;
    *line = matched;
    return 1;
}
