/* Counts the words in matches, or those that follow them. */
#include "codec/base/map.h"
#include "fs/match/match_stream.h"
#include "fs/report/report.h"

struct word_count {
    uint64_t count;
    char *word;
};

struct words_report {
    struct lexfs_report report;
    struct match_stream stream;
    bool is_counted;
    VECTOR(struct word_count) words;
    size_t given;
};

static bool is_gap(const struct token_matches *found, uint32_t rank) {
    if (found->plan)
        return plan_passes_over(found->plan, rank);
    return rank != CURSOR_END && cursor_kind(&found->verifier->cursor, rank) == TOKEN_GAP;
}

/* `counts` is a map from rank + 1. */
static void note_word(const struct token_matches *found, uint32_t rank, struct map *counts) {
    if (rank != CURSOR_END && !is_gap(found, rank) &&
        cursor_kind(&found->verifier->cursor, rank) != TOKEN_OVERLONG)
        map_insert(counts, (uint64_t)rank + 1)->number++;
}

static int note_matched_words(const struct token_matches *found, void *counts) {
    struct cursor *cursor = &found->verifier->cursor;
    vector_each (match, found->matches) {
        cursor_seek(cursor, match->words_start);
        while (cursor->status == 0 && spot_compare(cursor->spot, match->words_end) < 0)
            note_word(found, cursor_next(cursor), counts);
    }
    return 0;
}

static int note_next_words(const struct token_matches *found, void *counts) {
    struct cursor *cursor = &found->verifier->cursor;
    vector_each (match, found->matches) {
        cursor_seek(cursor, match->words_end);
        uint32_t rank;
        do
            rank = cursor_next(cursor);
        while (is_gap(found, rank));
        note_word(found, rank, counts);
    }
    return 0;
}

/* The output is the used slots of the map of counts. */
static int write_counts(struct stream_worker *worker, struct extent_task *task,
                        token_visitor note) {
    struct map counts = {0};
    int status = worker->matcher->visit(worker->state, &task->extent, note, &counts);
    for (struct map_slot *slot = NULL; (slot = map_next(&counts, slot));)
        buffer_append(&task->output, slot, sizeof *slot);
    map_free(&counts);
    return status;
}

static int write_matched_words(struct stream_worker *worker, struct extent_task *task) {
    return write_counts(worker, task, note_matched_words);
}

static int write_next_words(struct stream_worker *worker, struct extent_task *task) {
    return write_counts(worker, task, note_next_words);
}

static int compare_words(const void *a, const void *b) {
    return strcmp(((const struct word_count *)a)->word, ((const struct word_count *)b)->word);
}

static int compare_counts(const void *left, const void *right) {
    const struct word_count *a = left;
    const struct word_count *b = right;
    return a->count != b->count ? COMPARE(b->count, a->count) : compare_words(a, b);
}

/* One word can have several ranks: in other encodings, or in other runs of the vocabulary. */
static void merge_equal_words(struct words_report *report) {
    struct word_count *words = report->words.items;
    vector_sort(&report->words, compare_words);
    size_t kept = 0;
    for (size_t i = 0; i < report->words.count; i++) {
        if (kept && compare_words(&words[kept - 1], &words[i]) == 0) {
            words[kept - 1].count += words[i].count;
            free(words[i].word);
        } else {
            words[kept++] = words[i];
        }
    }
    report->words.count = kept;
    vector_sort(&report->words, compare_counts);
}

/* In order of rank, each page of the vocabulary is unpacked once. */
static int spell_counts(struct words_report *report, const struct map *counts) {
    u64_vector keys = {0};
    for (struct map_slot *slot = NULL; (slot = map_next(counts, slot));)
        vector_push(&keys, slot->key);
    vector_sort(&keys, compare_u64);
    struct vocabulary_reader reader = reader_open(report->stream.results->view->corpus.vocabulary);
    int status = 0;
    for (size_t i = 0; status == 0 && i < keys.count; i++) {
        struct bytes text;
        reader_refresh(&reader);
        status = token_text(&reader, (uint32_t)keys.items[i] - 1, &text);
        if (status == 0)
            vector_push(&report->words,
                        (struct word_count){map_find(counts, keys.items[i])->number,
                                            xstrndup((const char *)text.data, text.length)});
    }
    reader_close(&reader);
    vector_free(&keys);
    merge_equal_words(report);
    return status;
}

static int count_words(struct words_report *report, const struct cancel *cancel) {
    struct map counts = {0};
    const struct extent_task *task;
    int status;
    while ((status = stream_next(&report->stream, cancel, &task)) > 0)
        for (size_t at = 0; at < task->output.length; at += sizeof(struct map_slot))
            map_insert(&counts, load64(task->output.data + at))->number +=
                load64(task->output.data + at + sizeof(uint64_t));
    if (status == 0)
        status = spell_counts(report, &counts);
    map_free(&counts);
    return status;
}

static int next_word(struct lexfs_report *base, const struct cancel *cancel,
                     struct lexfs_row *row) {
    struct words_report *report = (struct words_report *)base;
    int status = report->is_counted ? 0 : count_words(report, cancel);
    report->is_counted = true;
    if (status < 0 || report->given == report->words.count)
        return status;
    const struct word_count *next = &report->words.items[report->given++];
    *row = (struct lexfs_row){.word = {.word = next->word, .count = next->count}};
    return 1;
}

static void close_words(struct lexfs_report *base) {
    struct words_report *report = (struct words_report *)base;
    stream_close(&report->stream);
    vector_each (word, &report->words)
        free(word->word);
    vector_free(&report->words);
    free(report);
}

static struct lexfs_report *open_words(const struct lexfs_results *results,
                                       const struct matcher *matcher, task_function run) {
    struct words_report report = {.report = {.next = next_word, .close = close_words},
                                  .stream = {.results = results, .matcher = matcher, .run = run}};
    return xmemdup(&report, sizeof report);
}

struct lexfs_report *report_words(const struct lexfs_results *results,
                                  const struct matcher *matcher) {
    return open_words(results, matcher, write_matched_words);
}

struct lexfs_report *report_next_words(const struct lexfs_results *results,
                                       const struct matcher *matcher) {
    return open_words(results, matcher, write_next_words);
}
