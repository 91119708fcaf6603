/* Let end(n) be where the longest repeated passage from word n of a document ends. It never falls,
 * and a passage starts wherever it rises. Those places are found by bisection, which passes over
 * every stretch that is too short to hold one of the longest. */
#include "index/repeats/repeats.h"

#include "codec/base/cpu.h"
#include "codec/base/hash.h"
#include "codec/base/map.h"
#include "index/repeats/word_index.h"
#include "index/segment/alphabet.h"
#include "index/styles/segment_files.h"

/* Many long candidates are first compared by their last words. */
enum { MANY_CANDIDATES = 32, LONG_PASSAGE = 512, LAST_WORDS = 16 };

struct prospector {
    struct twin_finder twins;
    struct word_index index;
};

struct document_search {
    const struct repeats_request *request;
    pthread_mutex_t lock; /* over the passages */
    passage_vector *passages;
    struct map known; /* from a fingerprint to a passage's index, plus one */
    _Atomic uint64_t threshold;
    struct prospector prospectors[WORKERS_MAX];
};

struct probe {
    uint64_t start, end;
    struct word_place place, twin;
};

static int longest_first(const void *left, const void *right) {
    const struct passage *a = left;
    const struct passage *b = right;
    return a->words != b->words ? COMPARE(b->words, a->words)
                                : word_place_compare(a->first, b->first);
}

static void keep_longest(struct document_search *search) {
    passage_vector *passages = search->passages;
    vector_sort(passages, longest_first);
    if (passages->count >= search->request->limit) {
        passages->count = search->request->limit;
        search->threshold = vector_last(passages)->words;
    }
    map_free(&search->known);
    for (size_t i = 0; i < passages->count; i++)
        map_insert(&search->known, passages->items[i].fingerprint)->number = i + 1;
}

static void offer(struct document_search *search, struct passage passage) {
    pthread_mutex_lock(&search->lock);
    struct map_slot *slot = map_insert(&search->known, passage.fingerprint);
    if (!slot->number) {
        vector_push(search->passages, passage);
        slot->number = search->passages->count;
    } else if (word_place_compare(passage.first, search->passages->items[slot->number - 1].first) <
               0) {
        search->passages->items[slot->number - 1] = passage;
    }
    if (search->passages->count > search->request->limit + search->request->limit / 4)
        keep_longest(search);
    pthread_mutex_unlock(&search->lock);
}

static uint64_t fingerprint_words(struct twin_finder *twins, struct word_place place,
                                  uint64_t words) {
    uint64_t fingerprint = words;
    twins_seek(twins, &twins->own, place);
    for (uint32_t rank; words-- && (rank = cursor_next_word(&twins->own, false)) != CURSOR_END;) {
        reader_refresh(&twins->reader);
        if (folded_text(&twins->reader, rank, &twins->keys[0]) < 0)
            twins->status = -EIO;
        fingerprint = mix64(fingerprint) + checksum(twins->keys[0].data, twins->keys[0].length);
    }
    return fingerprint | 1;
}

static void record(struct document_search *search, struct prospector *self, struct probe probe) {
    if (probe.end == probe.start)
        return;
    probe.start -= twins_common(&self->twins, probe.place, probe.twin, true, probe.start);
    if (probe.end - probe.start < search->threshold)
        return;
    struct passage passage = {.words = probe.end - probe.start,
                              .first = word_index_place(&self->index, &self->twins, probe.start)};
    passage.fingerprint = fingerprint_words(&self->twins, passage.first, passage.words);
    offer(search, passage);
}

static struct probe probe_at(struct prospector *self, uint64_t word) {
    struct probe probe = {.start = word,
                          .place = word_index_place(&self->index, &self->twins, word)};
    probe.end = word + twins_longest(&self->twins, probe.place, &probe.twin);
    return probe;
}

/* Finds the passages that start after `low`, and not after `high`. */
static void bisect(struct document_search *search, struct prospector *self, struct probe low,
                   struct probe high) {
    if (low.end >= high.end || high.end - low.start - 1 < search->threshold ||
        self->twins.status < 0)
        return;
    if (high.start == low.start + 1) {
        record(search, self, high);
        return;
    }
    struct probe middle = probe_at(self, low.start + (high.start - low.start) / 2);
    /* A long passage that is met on the way raises the threshold early. */
    bool high_first = high.end - high.start > middle.end - middle.start;
    bisect(search, self, high_first ? middle : low, high_first ? high : middle);
    bisect(search, self, high_first ? low : middle, high_first ? middle : high);
}

static int prospect(void *opaque, size_t task, unsigned worker) {
    struct document_search *search = opaque;
    struct prospector *self = &search->prospectors[worker];
    word_index_build(&self->index, &self->twins, search->request->documents->items[task]);
    uint64_t words = self->index.words;
    if (words >= search->threshold && self->twins.status == 0) {
        struct probe first = probe_at(self, 0);
        record(search, self, first);
        bisect(search, self, first, (struct probe){.start = words, .end = words});
    }
    if (worker == 0)
        progress_tell(search->request->progress, task + 1, search->request->documents->count);
    return self->twins.status;
}

/* The place of the passage's last words, if it started at `start` and fits there. */
static bool find_ending(struct prospector *self, struct word_place start, uint64_t words,
                        struct word_place *ending) {
    word_index_build(&self->index, &self->twins, start.document);
    uint64_t end = word_index_number(&self->index, &self->twins, start.spot) + words;
    if (end <= self->index.words)
        *ending = word_index_place(&self->index, &self->twins, end - LAST_WORDS);
    return end <= self->index.words;
}

static int list_occurrences(void *opaque, size_t task, unsigned worker) {
    struct document_search *search = opaque;
    struct prospector *self = &search->prospectors[worker];
    struct twin_finder *twins = &self->twins;
    struct passage *passage = &search->passages->items[task];
    twins_candidates(twins, passage->first, passage->words);
    struct word_place ending;
    bool sifts = twins->places.count > MANY_CANDIDATES && passage->words > LONG_PASSAGE &&
                 find_ending(self, passage->first, passage->words, &ending);
    vector_each (place, &twins->places) {
        struct word_place other;
        if (sifts && (!find_ending(self, *place, passage->words, &other) ||
                      twins_common(twins, ending, other, false, LAST_WORDS) < LAST_WORDS))
            continue;
        if (twins_common(twins, passage->first, *place, false, passage->words) == passage->words)
            vector_push(&passage->occurrences, (struct occurrence){*place, twins->other.spot});
    }
    return twins->status;
}

static int index_in_memory(const struct corpus *corpus, const struct placed_segment *placed,
                           struct sealed **file) {
    u32_vector edges = {0};
    for (int list = 0; list < 2; list++) {
        struct placement_list placements = list ? placed->recent : placed->settled;
        for (size_t i = 0; i < placements.count; i++) {
            vector_push(&edges, placements.items[i].start);
            vector_push(&edges, placements.items[i].end);
        }
    }
    vector_sort(&edges, compare_u32);
    AUTO_BUFFER struct buffer codes = {0};
    int status = segment_unpack(placed->segment, &codes);
    struct segment_draft draft = {.codes = buffer_bytes(&codes),
                                  .workers = cpu_count(),
                                  .vocabulary = corpus->vocabulary,
                                  .extent_starts = edges.items,
                                  .extent_count = edges.count};
    if (status == 0)
        status = segment_write_index(&(struct store_dir){-1, 0}, &draft, INDEX_PHRASES, file);
    vector_free(&edges);
    return status;
}

static int open_index(const struct corpus *corpus, const struct placed_segment *placed,
                      struct sealed **file) {
    const struct segment_file *stored = &placed->segment->indexes[INDEX_PHRASES];
    if (!style_has(placed->segment->style, INDEX_PHRASES))
        return index_in_memory(corpus, placed, file);
    if (segment_file_check(stored) == 0 && sealed_verify(stored->file) == 0) {
        *file = sealed_share(stored->file);
        return 0;
    }
    log_warning(placed->segment->context,
                "warning: %s; rebuilding it in memory, until `lexfs compact` does so for good",
                error_text());
    return index_in_memory(corpus, placed, file);
}

int find_repeats(const struct corpus *corpus, const struct repeats_request *request,
                 passage_vector *passages) {
    AUTO_FREE struct sealed **indexes = xcalloc(corpus->segments.count, sizeof(struct sealed *));
    AUTO_FREE struct document_search *search = xmalloc(sizeof *search);
    *search = (struct document_search){.request = request,
                                       .lock = PTHREAD_MUTEX_INITIALIZER,
                                       .passages = passages,
                                       .threshold = request->fewest_words};
    unsigned workers = parallel_workers(request->documents->count, 1);
    unsigned losses = corpus_start_scan(corpus);
    int status = vocabulary_check_parts(corpus->vocabulary);
    for (size_t i = 0; status == 0 && i < corpus->segments.count; i++)
        status = open_index(corpus, &corpus->segments.items[i], &indexes[i]);
    for (unsigned i = 0; status == 0 && i < workers; i++)
        status = twins_open(&search->prospectors[i].twins, corpus, indexes);
    if (status == 0)
        status = parallel_run(request->documents->count, workers, prospect, search);
    keep_longest(search);
    if (status == 0)
        status = parallel_run(passages->count, workers, list_occurrences, search);

    for (unsigned i = 0; i < workers; i++) {
        twins_close(&search->prospectors[i].twins);
        vector_free(&search->prospectors[i].index.milestones);
    }
    for (size_t i = 0; i < corpus->segments.count; i++)
        sealed_release(indexes[i]);
    map_free(&search->known);
    return corpus_confirm_scan(corpus, losses, status);
}

void passages_free(passage_vector *passages) {
    vector_each (passage, passages)
        vector_free(&passage->occurrences);
    vector_free(passages);
}
