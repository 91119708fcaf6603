/* One line for each of the best files. A first pass weighs the lines without spelling any. */
#include "fs/match/file_counts.h"
#include "fs/match/ranking.h"
#include "fs/report/report.h"

struct line_merit {
    uint64_t number; /* zero for none */
    double weight;   /* of its distinct phrases */
    uint64_t matches;
};

/* Takes the hits of one file in order of line. */
struct line_judge {
    const struct lexfs_results *results;
    size_t phrase_count;
    bool *is_present; /* for each phrase, on the current line */
    struct line_merit current, best;
};

struct best_report {
    struct lexfs_report report;
    const struct lexfs_results *results;
    const struct matcher *matcher;
    struct line_choice choice;
    uint64_t *best_lines;        /* for each file; NULL until they are known */
    struct shared_error trouble; /* in finding them, to be told after the rows */
    struct lexfs_report *lines;
    size_t file;    /* whose turn it is */
    bool has_ahead; /* the next row of `lines` has been read, with this status */
    int ahead_status;
    struct lexfs_row ahead;
};

static void finish_line(struct line_judge *judge) {
    struct line_merit *line = &judge->current;
    for (size_t i = 0; i < judge->phrase_count; i++)
        line->weight += judge->is_present[i] ? judge->results->weights[i] : 0;
    line->weight = round_score(line->weight);
    if (!judge->best.number || line->weight > judge->best.weight ||
        (line->weight == judge->best.weight && line->matches > judge->best.matches))
        judge->best = *line;
    memset(judge->is_present, 0, judge->phrase_count * sizeof *judge->is_present);
    *line = (struct line_merit){0};
}

static void judge_hits(struct line_judge *judge, const struct buffer *output) {
    for (size_t at = 0; at < output->length; at += sizeof(struct line_hit)) {
        struct line_hit hit;
        memcpy(&hit, output->data + at, sizeof hit);
        if (hit.line != judge->current.number)
            finish_line(judge);
        judge->current.number = hit.line;
        if (hit.phrase == NO_PHRASE)
            continue;
        judge->current.matches++;
        judge->is_present[hit.phrase] = true;
    }
}

static int find_best_lines(struct best_report *report, const struct cancel *cancel) {
    const struct lexfs_results *results = report->results;
    size_t phrase_count = results_phrase_count(results);
    AUTO_FREE bool *is_present = xcalloc(phrase_count, sizeof *is_present);
    struct line_judge judge = {
        .results = results, .phrase_count = phrase_count, .is_present = is_present};
    struct match_stream stream = {
        .results = results, .matcher = report->matcher, .run = write_line_hits};
    const struct extent_task *task;
    int status = stream_next(&stream, cancel, &task);
    while (status > 0) {
        const struct result *file = task->extent.file;
        for (; status > 0 && task->extent.file == file;
             status = stream_next(&stream, cancel, &task))
            judge_hits(&judge, &task->output);
        finish_line(&judge);
        report->best_lines[file - results->files.items] = judge.best.number;
        judge.best = (struct line_merit){0};
    }
    stream_close(&stream);
    return status;
}

static int start(struct best_report *report, const struct cancel *cancel) {
    report->choice.only_lines = report->best_lines =
        xcalloc(report->results->files.count, sizeof *report->best_lines);
    report->lines = report_lines(report->results, report->matcher, report->choice);
    int status = find_best_lines(report, cancel);
    if (status == -EIO)
        shared_error_offer(&report->trouble, status);
    return status == -EIO ? 0 : status;
}

/* A match may run on over further lines, which are passed over. */
static void read_ahead(struct best_report *report, const struct cancel *cancel) {
    const struct result *done =
        report->file ? &report->results->files.items[report->file - 1] : NULL;
    while (!report->has_ahead ||
           (report->ahead_status > 0 && done && report->ahead.path == done->path)) {
        report->ahead_status = report->lines->next(report->lines, cancel, &report->ahead);
        report->has_ahead = true;
    }
    if (report->ahead_status < 0)
        shared_error_offer(&report->trouble, report->ahead_status);
}

static int next_best(struct lexfs_report *base, const struct cancel *cancel,
                     struct lexfs_row *row) {
    struct best_report *report = (struct best_report *)base;
    int status = report->lines ? 0 : start(report, cancel);
    if (status < 0)
        return status;
    read_ahead(report, cancel);
    if (report->file == report->results->files.count ||
        (report->ahead_status < 0 && report->ahead_status != -EIO))
        return shared_error_take(&report->trouble);
    const struct result *file = &report->results->files.items[report->file];
    bool has_line = report->ahead_status > 0 && report->ahead.path == file->path;
    *row = has_line ? report->ahead : row_in_file(file);
    if (has_line)
        report->has_ahead = false;
    else
        row->line = (struct lexfs_line){.text = ""};
    report->file += !row->line.has_next_row;
    return 1;
}

static void close_best(struct lexfs_report *base) {
    struct best_report *report = (struct best_report *)base;
    if (report->lines)
        report->lines->close(report->lines);
    free(report->trouble.text);
    free(report->best_lines);
    free(report);
}

struct lexfs_report *report_best_lines(const struct lexfs_results *results,
                                       const struct matcher *matcher, struct line_choice choice) {
    struct best_report report = {.report = {.next = next_best, .close = close_best},
                                 .results = results,
                                 .matcher = matcher,
                                 .choice = choice};
    return xmemdup(&report, sizeof report);
}
