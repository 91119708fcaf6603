#include "fs/grep/grep_lines.h"

#include "fs/grep/chosen_files.h"

/* Context may go on for long, without the stream being asked for anything. */
enum { LINES_BETWEEN_POLLS = 4096 };

void grep_lines_open(struct grep_lines *lines, struct lexfs_results *results,
                     const struct lexfs_grep_request *request) {
    *lines =
        (struct grep_lines){.selected.results = results,
                            .most_lines = request->most_lines ? request->most_lines : UINT64_MAX,
                            .before = request->only_counts ? 0 : request->before,
                            .after = request->only_counts ? 0 : request->after,
                            .lists_all_files = request->lists_all_files};
    lines->selected.rules = (struct selection_rules){
        .only_counts = request->only_counts,
        .needs_offsets = request->needs_offsets || lines->before || lines->after,
        .most_lines = lines->most_lines + MIN(lines->after, UINT64_MAX - lines->most_lines)};
    selected_lines_open(&lines->selected);
    line_matcher_open(&lines->matcher, results->exact->expression);
}

void grep_lines_close(struct grep_lines *lines) {
    selected_lines_close(&lines->selected);
    text_close(&lines->text);
    buffer_free(&lines->line.decoded);
    line_matcher_close(&lines->matcher);
}

/* Most files give no row, so this waits for the first. */
static int describe_file(struct grep_lines *lines) {
    if (lines->file.is_described)
        return 0;
    lines->file.is_described = true;
    const struct view *view = lines->selected.results->view;
    const struct result *file = lines->selected.file;
    const struct inode *inode;
    if (view_inode(view, file->inode, &inode) < 0)
        return -EIO;
    struct lexfs_grep_row *row = &lines->file.row;
    if (inode->second && lines->selected.results->texts.takes_binary &&
        inode->second->record.wrapping == WRAPPING_REPLACES) {
        row->note = (const char *)inode->second->note.data;
        row->note_length = inode->second->note.length;
    }
    if (lines->selected.text)
        inode = lines->selected.text;
    else
        inode =
            inode_layer(inode, texts_to_search(inode, lines->selected.results->texts).layers[0]);
    text_select(&lines->text, view, inode);
    row->path = file->path;
    row->inode = file->inode;
    row->file_size = inode->attributes.size;
    row->is_binary = find_early_nul(&lines->text, &row->first_nul) > 0;
    return 0;
}

/* lines->line has its place and length, and perhaps its bytes. */
static int give_line(struct grep_lines *lines, bool is_context) {
    struct whole_line *line = &lines->line;
    struct file_progress *file = &lines->file;
    file->number = line->number;
    file->next_start = line->start + line->raw.length;
    file->next_start += text_unit_at(&lines->text, file->next_start);
    lines->selected.has_long_line |= line->raw.length > WHOLE_LINE_MAX;
    int status = line->raw.length > WHOLE_LINE_MAX ? -EIO : 0;
    if (status == 0 && !line->raw.data)
        status = text_bytes(&lines->text, line->start, line->start + line->raw.length, &line->raw);
    if (status == 0)
        status = whole_line_decode(line, &lines->text);
    if (status != 0)
        return status;
    line_matcher_start(&lines->matcher, line->subject);
    struct bytes shown = file->row.is_binary ? line->raw : line->subject.text;
    file->row.has_newline = line->has_newline;
    struct label_text label = label_at(lines->text.inode, line->start);
    file->row.line = (struct lexfs_line){.member = label.member,
                                         .place = label.place,
                                         .number = line->number,
                                         .offset = line->start,
                                         .text = (const char *)shown.data,
                                         .text_length = shown.length,
                                         .is_context = is_context};
    return 1;
}

static int give_context(struct grep_lines *lines, const struct cancel *cancel) {
    struct file_progress *file = &lines->file;
    uint64_t end;
    if (file->number % LINES_BETWEEN_POLLS == 0 && cancel_check(cancel) < 0)
        return -EINTR;
    if (text_line_end(&lines->text, file->next_start, &end) < 0)
        return -EIO;
    file->owed--;
    lines->line.number = file->number + 1;
    lines->line.start = file->next_start;
    lines->line.raw = (struct bytes){.length = end - file->next_start};
    lines->line.has_newline = end < text_size(&lines->text);
    return give_line(lines, true);
}

static int give_selected(struct grep_lines *lines) {
    struct file_progress *file = &lines->file;
    file->owed = file->row.selected++ < lines->most_lines ? lines->after : file->owed - 1;
    file->is_waiting = false;
    lines->waiting.decoded = lines->line.decoded;
    lines->line = lines->waiting;
    return give_line(lines, false);
}

/* Goes back from the waiting line, and makes the lines on the way owed. */
static int step_back(struct grep_lines *lines, uint64_t count) {
    uint64_t start = lines->waiting.start;
    /* Its start leaves out any byte-order mark. */
    if (text_line_start(&lines->text, start, &start) < 0)
        return -EIO;
    for (uint64_t i = 0; i < count && start > 0; i++)
        if (text_line_start(&lines->text, start - 1, &start) < 0)
            return -EIO;
    lines->file.number = lines->waiting.number - count - 1;
    lines->file.next_start = start;
    lines->file.owed = count;
    return 0;
}

/* Gives 1 with a line in the row, or 0 if the file has no more. EIO spoils only that line. */
static int choose_line(struct grep_lines *lines, const struct cancel *cancel) {
    struct file_progress *file = &lines->file;
    uint64_t between = file->is_waiting ? lines->waiting.number - file->number - 1 : UINT64_MAX;
    if (file->owed && between && file->next_start < text_size(&lines->text))
        return give_context(lines, cancel);
    if (!file->is_waiting || (file->row.selected >= lines->most_lines && !file->owed))
        return 0;
    if (!between || !lines->before)
        return give_selected(lines);
    int status = step_back(lines, MIN(between, lines->before));
    return status < 0 ? status : give_context(lines, cancel);
}

static int next_line(struct grep_lines *lines, const struct cancel *cancel) {
    struct file_progress *file = &lines->file;
    for (;;) {
        if (!file->is_waiting && (file->row.selected < lines->most_lines || file->owed)) {
            int status = selected_lines_next(&lines->selected, cancel, &lines->waiting);
            if (status < 0 || (status > 0 && describe_file(lines) < 0))
                return status < 0 ? status : -EIO;
            file->is_waiting = status > 0;
        }
        int status = choose_line(lines, cancel);
        if (status != -EIO)
            return status;
        lines->selected.is_damaged = true;
        file->owed = 0;
        if (file->is_waiting)
            file->number = lines->waiting.number - 1;
    }
}

/* Gives 1 if the file gets a row. */
static int end_file(struct grep_lines *lines) {
    struct lexfs_grep_row *row = &lines->file.row;
    lines->file.is_open = false;
    if (lines->selected.rules.only_counts)
        row->selected = lines->selected.count;
    row->kind = lines->selected.is_damaged ? LEXFS_GREP_DAMAGED : LEXFS_GREP_FILE;
    row->has_long_line = lines->selected.has_long_line;
    row->line = (struct lexfs_line){.text = ""};
    bool is_wanted = row->selected || lines->selected.is_damaged || lines->lists_all_files;
    if (!is_wanted && !lines->selected.results->texts.takes_binary)
        return 0;
    return describe_file(lines) < 0 ? -EIO : is_wanted || row->note_length;
}

int grep_lines_next(struct grep_lines *lines, const struct cancel *cancel,
                    struct lexfs_grep_row *row) {
    int status = 0;
    while (status == 0) {
        if (!lines->file.is_open && !selected_lines_next_file(&lines->selected))
            return 0;
        if (!lines->file.is_open)
            lines->file = (struct file_progress){.is_open = true, .row.kind = LEXFS_GREP_LINE};
        status = next_line(lines, cancel);
        if (status == 0)
            status = end_file(lines);
    }
    *row = lines->file.row;
    return status;
}

int grep_lines_next_match(struct grep_lines *lines, const struct cancel *cancel,
                          struct lexfs_span *match) {
    if (!lines->file.is_open)
        return 0;
    struct whole_line *line = &lines->line;
    struct text_span shown;
    int status = line_matcher_next(&lines->matcher, cancel, &shown);
    if (status <= 0)
        return blame_line(status, lines->file.row.path, line->number);
    struct text_span raw = {.from = whole_line_offset(line, &lines->text, shown.from)};
    raw.to = whole_line_offset(line, &lines->text, shown.to);
    if (lines->file.row.is_binary)
        shown = raw;
    *match = (struct lexfs_span){.from = line->start + raw.from,
                                 .to = line->start + raw.to,
                                 .text_from = (uint32_t)shown.from,
                                 .text_to = (uint32_t)shown.to};
    return 1;
}
