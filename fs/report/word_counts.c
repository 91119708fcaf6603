/* Counts the words in matches, or those that follow them. */
#include "codec/base/map.h"
#include "fs/report/match_stream.h"
#include "fs/report/report.h"

struct word_count {
    uint64_t count;
    char *word;
};

struct words_report {
    struct report report;
    struct match_stream stream;
    bool is_counted;
    VECTOR(struct word_count) words;
    size_t written;
};

static void note_word(const struct digester *digester, uint32_t rank, struct map *counts) {
    if (rank != CURSOR_END && !plan_passes_over(digester->plan, rank) &&
        cursor_kind(&digester->finder.verifier.cursor, rank) != TOKEN_OPAQUE)
        map_insert(counts, (uint64_t)rank + 1)->number++;
}

/* A digest is the used slots of a map from rank + 1 to count. */
static int digest_counts(struct map *counts, struct stretch *stretch) {
    for (struct map_slot *slot = NULL; (slot = map_next(counts, slot));)
        buffer_append(&stretch->digest, slot, sizeof *slot);
    map_free(counts);
    return 0;
}

static int digest_words(struct digester *digester, struct stretch *stretch) {
    struct cursor *cursor = &digester->finder.verifier.cursor;
    struct map counts = {0};
    vector_each (match, &digester->finder.matches) {
        cursor_seek(cursor, match->words_start);
        while (cursor->status == 0 && spot_compare(cursor->spot, match->words_end) < 0)
            note_word(digester, cursor_next(cursor), &counts);
    }
    return digest_counts(&counts, stretch);
}

static int digest_next_words(struct digester *digester, struct stretch *stretch) {
    struct cursor *cursor = &digester->finder.verifier.cursor;
    struct map counts = {0};
    vector_each (match, &digester->finder.matches) {
        cursor_seek(cursor, match->words_end);
        uint32_t rank;
        do
            rank = cursor_next(cursor);
        while (plan_passes_over(digester->plan, rank));
        note_word(digester, rank, &counts);
    }
    return digest_counts(&counts, stretch);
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
    const struct stretch *stretch;
    int status;
    while ((status = stream_next(&report->stream, cancel, &stretch)) > 0)
        for (size_t at = 0; at < stretch->digest.length; at += sizeof(struct map_slot))
            map_insert(&counts, load64(stretch->digest.data + at))->number +=
                load64(stretch->digest.data + at + sizeof(uint64_t));
    if (status == 0)
        status = spell_counts(report, &counts);
    map_free(&counts);
    return status;
}

static int more_words(struct report *base, const struct cancel *cancel, struct buffer *out) {
    struct words_report *report = (struct words_report *)base;
    int status = report->is_counted ? 0 : count_words(report, cancel);
    report->is_counted = true;
    if (status < 0 || report->written == report->words.count)
        return status;
    const struct word_count *next = &report->words.items[report->written++];
    buffer_number(out, next->count);
    buffer_push(out, '\t');
    buffer_puts(out, next->word);
    buffer_push(out, '\n');
    return 1;
}

static void close_words(struct report *base) {
    struct words_report *report = (struct words_report *)base;
    stream_close(&report->stream);
    vector_each (word, &report->words)
        free(word->word);
    vector_free(&report->words);
    free(report);
}

static struct report *open_words(const struct results *results, digest_function digest) {
    return xmemdup(&(struct words_report){.report = {more_words, close_words},
                                          .stream = {.results = results, .digest = digest}},
                   sizeof(struct words_report));
}

struct report *report_words(const struct results *results) {
    return open_words(results, digest_words);
}

struct report *report_next_words(const struct results *results) {
    return open_words(results, digest_next_words);
}
