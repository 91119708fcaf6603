#include "fs/report/matched_lines.h"

/* A worker's way through the lines of one stretch. */
struct line_maker {
    struct digester *digester;
    struct stretch *stretch;
    struct line line;
    bool has_line;
    uint64_t reach; /* the furthest end of a match so far */
};

static void cover(struct line *line, uint64_t from, uint64_t to) {
    struct span span = {.from = MAX(from, line->start), .to = MIN(to, line->end)};
    if (line->spans.count && span.from < vector_last(&line->spans)->to)
        vector_last(&line->spans)->to = MAX(vector_last(&line->spans)->to, span.to);
    else if (span.from < span.to && line->spans.count < LINE_SHOWN_MAX)
        vector_push(&line->spans, span);
}

/* Moves to the line after `before`, into which a match runs as far as `reach`. */
static int start_following(struct line *line, const struct line *before, struct file_text *text,
                           uint64_t reach) {
    line->number = before->number + 1;
    line->start = line_next_start(before);
    line->spans.count = 0;
    int status = text_line_end(text, line->start, &line->end);
    cover(line, line->start, reach);
    return status;
}

static int finish_line(struct line_maker *maker) {
    int status = line_render(&maker->line, &maker->digester->text);
    if (status == 0)
        line_pack(&maker->line, &maker->stretch->digest);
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
        if (maker->has_line &&
            start_following(line, line, &maker->digester->text, maker->reach) < 0)
            return -EIO;
    }
    return 0;
}

static int add_match(struct line_maker *maker, const struct match *match) {
    struct file_text *text = &maker->digester->text;
    struct line *line = &maker->line;
    struct file_place start;
    struct file_place end;
    int status = digester_locate(maker->digester, maker->stretch, match->start, true, &start);
    if (status == 0)
        status = digester_locate(maker->digester, maker->stretch, match->end, false, &end);
    if (status == 0)
        status = advance(maker, start.line, UINT64_MAX);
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
    cover(line, start.offset, end.offset);
    maker->reach = MAX(maker->reach, end.offset);
    return 0;
}

/* The digest is the reach, then the lines that start before the stretch ends. */
static int digest_lines(struct digester *digester, struct stretch *stretch) {
    struct line_maker maker = {.digester = digester,
                               .stretch = stretch,
                               .line = {.file = stretch->file, .inode = stretch->inode}};
    buffer_fill(&stretch->digest, 0, sizeof maker.reach);
    int status = 0;
    vector_each (match, &digester->finder.matches)
        if (status == 0)
            status = add_match(&maker, match);
    if (status == 0)
        status =
            advance(&maker, UINT64_MAX, extent_end(&digester->text.extents.items[stretch->extent]));
    memcpy(stretch->digest.data, &maker.reach, sizeof maker.reach);
    line_free(&maker.line);
    return status;
}

void matched_lines_open(struct matched_lines *lines, const struct results *results) {
    *lines = (struct matched_lines){.stream = {.results = results, .digest = digest_lines}};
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
    if (!lines->stretch || lines->at == lines->stretch->digest.length) {
        if (lines->stretch && line_next_start(current) < lines->reach) {
            text_select(&lines->text, lines->stream.results->view, current->inode);
            ahead->file = current->file;
            ahead->inode = current->inode;
            int status = start_following(ahead, current, &lines->text, lines->reach);
            if (status == 0)
                status = line_render(ahead, &lines->text);
            return status < 0 ? status : 1;
        }
        int status = stream_next(&lines->stream, cancel, &lines->stretch);
        if (status <= 0)
            return status;
        lines->reach = load64(lines->stretch->digest.data);
        lines->at = sizeof lines->reach;
    }
    ahead->file = lines->stretch->file;
    ahead->inode = lines->stretch->inode;
    line_unpack(ahead, &lines->stretch->digest, &lines->at);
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
