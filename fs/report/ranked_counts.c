/* Counts the matches in each file, or of each text, and gives the largest counts first. */
#include "codec/base/hash.h"
#include "fs/match/file_counts.h"
#include "fs/report/report.h"

/* What an entry costs beside its text, as MATCH_TEXTS_MAX counts it. */
enum { ENTRY_BYTES = 64 };

struct counted {
    uint64_t count;
    struct bytes text;         /* a file's path, which the results own; or that of a match */
    const struct result *file; /* NULL for a match */
};

struct counts_report {
    struct lexfs_report report;
    const struct lexfs_results *results;
    const struct matcher *matcher;
    int (*count_all)(struct counts_report *report, const struct cancel *cancel);
    bool is_counted;
    struct shared_error damage; /* to be told after the rows */
    VECTOR(struct counted) entries;
    size_t memory, given;
};

static int count_files(struct counts_report *report, const struct cancel *cancel) {
    const result_vector *files = &report->results->files;
    AUTO_FREE uint64_t *counts = xcalloc(files->count, sizeof *counts);
    int status = count_in_files(report->results, report->matcher, cancel, counts);
    vector_each (file, files)
        vector_push(&report->entries, (struct counted){.count = counts[file - files->items],
                                                       .text = bytes_of(file->path),
                                                       .file = file});
    return status;
}

static int write_texts(struct stream_worker *worker, struct extent_task *task) {
    return worker->matcher->spell(worker->state, &task->extent, &task->output);
}

/* `indexes` leads from the hash of a text, or failing that the next numbers, to its index + 1. */
static void count_text(struct counts_report *report, struct map *indexes, struct bytes text) {
    for (uint64_t key = fingerprint_of(text.data, text.length).low | 1;; key += 2) {
        struct map_slot *slot = map_insert(indexes, key);
        if (!slot->number) {
            vector_push(&report->entries,
                        (struct counted){.text = {xmemdup(text.data, text.length), text.length}});
            report->memory += text.length + ENTRY_BYTES;
            slot->number = report->entries.count;
        }
        struct counted *entry = &report->entries.items[slot->number - 1];
        if (bytes_equal(entry->text, text)) {
            entry->count++;
            return;
        }
    }
}

static int count_texts(struct counts_report *report, const struct cancel *cancel) {
    struct match_stream stream = {
        .results = report->results, .matcher = report->matcher, .run = write_texts};
    struct map indexes = {0};
    const struct extent_task *task;
    int status = 0;
    while (report->memory <= MATCH_TEXTS_MAX &&
           (status = stream_next(&stream, cancel, &task)) > 0) {
        for (size_t at = 0, length; at < task->output.length; at += length) {
            length = load32(task->output.data + at);
            at += sizeof(uint32_t);
            if (length)
                count_text(report, &indexes, (struct bytes){task->output.data + at, length});
        }
    }
    map_free(&indexes);
    stream_close(&stream);
    return status > 0 ? has_too_much_text() : status;
}

static int compare_counted(const void *left, const void *right) {
    const struct counted *a = left;
    const struct counted *b = right;
    return a->count != b->count ? COMPARE(b->count, a->count) : bytes_compare(a->text, b->text);
}

static struct lexfs_row row_of(const struct counted *entry) {
    if (!entry->file)
        return (struct lexfs_row){.text = {.text = (const char *)entry->text.data,
                                           .text_length = entry->text.length,
                                           .count = entry->count}};
    struct lexfs_row row = row_in_file(entry->file);
    row.count = entry->count;
    return row;
}

static int next_counted(struct lexfs_report *base, const struct cancel *cancel,
                        struct lexfs_row *row) {
    struct counts_report *report = (struct counts_report *)base;
    if (!report->is_counted) {
        int status = report->count_all(report, cancel);
        if (status < 0 && status != -EIO)
            return status;
        if (status < 0)
            shared_error_offer(&report->damage, status);
        vector_sort(&report->entries, compare_counted);
        report->is_counted = true;
    }
    if (report->given == report->entries.count)
        return shared_error_take(&report->damage);
    *row = row_of(&report->entries.items[report->given++]);
    return 1;
}

static void close_counts(struct lexfs_report *base) {
    struct counts_report *report = (struct counts_report *)base;
    vector_each (entry, &report->entries)
        if (!entry->file)
            free((void *)entry->text.data);
    vector_free(&report->entries);
    free(report->damage.text);
    free(report);
}

static struct lexfs_report *open_counts(struct counts_report report) {
    report.report = (struct lexfs_report){.next = next_counted, .close = close_counts};
    return xmemdup(&report, sizeof report);
}

struct lexfs_report *report_file_counts(const struct lexfs_results *results,
                                        const struct matcher *matcher) {
    return open_counts(
        (struct counts_report){.results = results, .matcher = matcher, .count_all = count_files});
}

struct lexfs_report *report_match_texts(const struct lexfs_results *results,
                                        const struct matcher *matcher) {
    return open_counts(
        (struct counts_report){.results = results, .matcher = matcher, .count_all = count_texts});
}
