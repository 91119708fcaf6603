#include "index/segment/alphabet.h"
#include "index/suffix/phrases.h"

enum { LEVELS_AHEAD = 3 };

int phrases_open(struct phrase_finder *finder, const struct corpus *corpus,
                 const struct segment *segment, const struct sealed *file) {
    *finder = (struct phrase_finder){
        .segment = segment, .cursor.corpus = corpus, .reader = reader_open(corpus->vocabulary)};
    finder->extent_starts = sealed_section(file, ARRAY_EXTENTS);
    finder->extent_count = sealed_length(file, ARRAY_EXTENTS) / sizeof *finder->extent_starts;
    return finder->extent_starts ? array_open(&finder->array, file, segment->length) : -EIO;
}

void phrases_close(struct phrase_finder *finder) {
    cursor_close(&finder->cursor);
    reader_close(&finder->reader);
    buffer_free(&finder->key);
}

static uint32_t suffix_end(const struct phrase_finder *finder, uint32_t position) {
    size_t next = PARTITION_POINT(finder->extent_count, finder->extent_starts[at] <= position);
    return next < finder->extent_count ? finder->extent_starts[next] : finder->segment->length;
}

uint32_t phrases_seek(struct phrase_finder *finder, size_t index) {
    uint32_t position = array_entry(&finder->array, index);
    cursor_open_range(&finder->cursor, finder->segment, position, suffix_end(finder, position));
    return position;
}

uint32_t cursor_next_word(struct cursor *cursor, bool backward) {
    for (;;) {
        uint32_t rank = cursor_step(cursor, backward);
        enum token_kind kind = rank == CURSOR_END ? TOKEN_OVERLONG : cursor_kind(cursor, rank);
        if (kind != TOKEN_GAP)
            return kind == TOKEN_OVERLONG ? CURSOR_END : rank;
    }
}

/* One bisection finds all the intervals of a phrase of `count` words. It gives each suffix a grade,
 * which never falls along the array:
 *
 *   2n           it is the phrase's first n words, and then ends (0 < n < count)
 *   2n + 1       it shares n words, and then sorts before the phrase
 *   2 count      it starts with the whole phrase
 *   2 count + 1  it sorts after the phrase
 *
 * The even grades are the ones wanted. */
struct bisection {
    struct phrase_finder *finder;
    const struct bytes *keys;
    size_t count;
    range_vector *ended;
    struct range *found;
};

static size_t grade_of(const struct bisection *search, size_t index) {
    struct phrase_finder *finder = search->finder;
    struct cursor *cursor = &finder->cursor;
    uint32_t position = array_entry(&finder->array, index);
    /* Most suffixes differ in their first word, and then their end does not matter. */
    cursor_open_range(cursor, finder->segment, position, finder->segment->length);
    for (size_t shared = 0; shared < search->count; shared++) {
        if (shared == 1)
            cursor->end = suffix_end(finder, position);
        uint32_t rank = cursor_next_word(cursor, false);
        if (rank == CURSOR_END)
            return shared ? 2 * shared : 1;
        if (folded_text(&finder->reader, rank, &finder->key) < 0)
            cursor->status = -EIO;
        int order = bytes_compare(buffer_bytes(&finder->key), search->keys[shared]);
        if (order != 0)
            return 2 * (order < 0 ? shared : search->count) + 1;
    }
    return 2 * search->count;
}

/* Samples are tried first, since they need no expanding. */
static uint32_t middle_of(struct range range) {
    uint32_t middle = range.from + (range.to - range.from) / 2;
    return middle - middle % SAMPLE_INTERVAL >= range.from ? middle - middle % SAMPLE_INTERVAL
                                                           : middle;
}

/* A probe misses the processor's cache twice: in the array, then in the text. Fetching for the next
 * few levels at once overlaps those waits. `ranges` is their tree, laid out as a heap. */
static void prefetch_probes(struct phrase_finder *finder, struct range range) {
    struct range ranges[1 << LEVELS_AHEAD] = {[1] = range};
    uint32_t probes[COUNT_OF(ranges)];
    size_t count = 0;
    for (size_t i = 1; i < COUNT_OF(ranges); i++) {
        uint32_t middle = middle_of(ranges[i]);
        /* Going to another interval would undo the expanding of this one. */
        if (ranges[i].from == ranges[i].to ||
            (middle % SAMPLE_INTERVAL && middle_of(range) % SAMPLE_INTERVAL == 0))
            continue;
        array_prefetch(&finder->array, probes[count++] = middle);
        if (2 * i < COUNT_OF(ranges)) {
            ranges[2 * i] = (struct range){ranges[i].from, middle};
            ranges[2 * i + 1] = (struct range){middle + 1, ranges[i].to};
        }
    }
    for (size_t i = 0; i < count; i++)
        sealed_prefetch(finder->segment->codes.file, SEGMENT_CODES,
                        array_entry(&finder->array, probes[i]));
}

static void note_graded(const struct bisection *search, struct range range, size_t grade) {
    if (grade == 2 * search->count)
        *search->found =
            (struct range){search->found->to ? search->found->from : range.from, range.to};
    else if (grade % 2 == 0)
        ranges_add(search->ended, range.from, range.to);
}

/* The range's grades lie from `lowest` to `highest`. */
static void bisect(const struct bisection *search, struct range range, size_t lowest,
                   size_t highest, unsigned level) {
    if (range.from == range.to || phrases_status(search->finder) < 0)
        return;
    if (lowest >= highest) {
        note_graded(search, range, lowest);
        return;
    }
    if (level % LEVELS_AHEAD == 0)
        prefetch_probes(search->finder, range);
    uint32_t middle = middle_of(range);
    size_t grade = grade_of(search, middle);
    bisect(search, (struct range){range.from, middle}, lowest, grade, level + 1);
    note_graded(search, (struct range){middle, middle + 1}, grade);
    bisect(search, (struct range){middle + 1, range.to}, grade, highest, level + 1);
}

struct range phrases_narrow(struct phrase_finder *finder, const struct bytes *keys, size_t count,
                            range_vector *ended) {
    struct range found = {0};
    if (segment_file_check(&finder->segment->codes) < 0)
        finder->cursor.status = -EIO;
    bisect(
        &(struct bisection){
            .finder = finder, .keys = keys, .count = count, .ended = ended, .found = &found},
        (struct range){0, finder->array.header.entries}, 1, 2 * count + 1, 0);
    return found;
}

int phrases_find(struct phrase_finder *finder, const struct bytes *keys, size_t count, size_t limit,
                 u32_vector *positions) {
    range_vector found = {0};
    struct range interval = phrases_narrow(finder, keys, count, &found);
    ranges_add(&found, interval.from, interval.to);

    size_t total = 0;
    vector_each (range, &found)
        total += range->to - range->from;
    positions->count = 0;
    vector_each (range, &found)
        for (size_t index = range->from; total <= limit && index < range->to; index++)
            vector_push(positions, array_entry(&finder->array, index));
    vector_sort(positions, compare_u32);
    vector_free(&found);
    if (phrases_status(finder) < 0)
        return -EIO;
    return total > limit ? 1 : 0;
}
