/* Let end(n) be where the longest repeated passage from word n of a document ends. It never falls
 * as n grows, since the rest of a repeated passage is repeated too; and where it rises, a new
 * passage starts. Those places are found by bisection, which skips every range of words that is too
 * short to hold one of the longest passages. A second pass lists where each passage occurs. */
#include "index/repeats/repeats.h"

#include "codec/base/cpu.h"
#include "codec/base/hash.h"
#include "codec/base/map.h"
#include "index/repeats/word_numbering.h"
#include "index/segment/alphabet.h"
#include "index/styles/segment_files.h"

/* Comparing a long passage with many candidates is slow if they differ only late. So past these
 * limits, each candidate's last words are compared first. */
enum { MANY_CANDIDATES = 32, LONG_PASSAGE = 512, LAST_WORDS = 16 };

struct worker_state {
    struct passage_finder finder;
    struct word_numbering numbering;
};

struct repeats_search {
    const struct repeats_request *request;
    pthread_mutex_t lock; /* over the passages */
    passage_vector *passages;
    struct map known;           /* from a fingerprint to a passage's index, plus one */
    _Atomic uint64_t threshold; /* words that a passage needs to be kept; it only rises */
    struct worker_state workers[WORKERS_MAX];
};

/* One value of end(n): the words from `start` to `end` are at `place`, and also `elsewhere`. */
struct probe {
    uint64_t start, end;
    struct word_place place, elsewhere;
};

static int longest_first(const void *left, const void *right) {
    const struct passage *a = left;
    const struct passage *b = right;
    return a->words != b->words ? COMPARE(b->words, a->words)
                                : word_place_compare(a->first, b->first);
}

/* Drops the passages beyond the limit. The caller holds the lock, or is the only thread. */
static void keep_longest(struct repeats_search *search) {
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

/* Adds a passage. One that is known keeps its earliest place, whichever thread came first. */
static void offer(struct repeats_search *search, struct passage passage) {
    pthread_mutex_lock(&search->lock);
    struct map_slot *slot = map_insert(&search->known, passage.fingerprint);
    if (!slot->number) {
        vector_push(search->passages, passage);
        slot->number = search->passages->count;
    } else if (word_place_compare(passage.first, search->passages->items[slot->number - 1].first) <
               0) {
        search->passages->items[slot->number - 1] = passage;
    }
    /* Some slack, so that not every new passage costs a sort. */
    if (search->passages->count > search->request->limit + search->request->limit / 4)
        keep_longest(search);
    pthread_mutex_unlock(&search->lock);
}

static uint64_t fingerprint_words(struct passage_finder *finder, struct word_place place,
                                  uint64_t words) {
    uint64_t fingerprint = words;
    passage_finder_seek(finder, &finder->own, place);
    for (uint32_t rank; words-- && (rank = cursor_next_word(&finder->own, false)) != CURSOR_END;) {
        reader_refresh(&finder->reader);
        if (folded_text(&finder->reader, rank, &finder->keys[0]) < 0)
            finder->status = -EIO;
        fingerprint = mix64(fingerprint) + checksum(finder->keys[0].data, finder->keys[0].length);
    }
    return fingerprint | 1; /* a map's key is never zero */
}

/* Offers a probe's passage, after extending it backward as far as both places agree. */
static void record(struct repeats_search *search, struct worker_state *self, struct probe probe) {
    if (probe.end == probe.start)
        return;
    probe.start -=
        passage_common_words(&self->finder, probe.place, probe.elsewhere, true, probe.start);
    if (probe.end - probe.start < search->threshold)
        return;
    struct passage passage = {
        .words = probe.end - probe.start,
        .first = word_numbering_place(&self->numbering, &self->finder, probe.start)};
    passage.fingerprint = fingerprint_words(&self->finder, passage.first, passage.words);
    offer(search, passage);
}

static struct probe probe_at(struct worker_state *self, uint64_t word) {
    struct probe probe = {.start = word,
                          .place = word_numbering_place(&self->numbering, &self->finder, word)};
    probe.end = word + passage_longest_repeat(&self->finder, probe.place, &probe.elsewhere);
    return probe;
}

/* Finds the passages that start after `low`, and not after `high`. */
static void bisect(struct repeats_search *search, struct worker_state *self, struct probe low,
                   struct probe high) {
    if (low.end >= high.end || high.end - low.start - 1 < search->threshold ||
        self->finder.status < 0)
        return;
    if (high.start == low.start + 1) {
        record(search, self, high);
        return;
    }
    struct probe middle = probe_at(self, low.start + (high.start - low.start) / 2);
    /* The half that promises the longer passage goes first, to raise the threshold early. */
    bool high_first = high.end - high.start > middle.end - middle.start;
    if (high_first) {
        bisect(search, self, middle, high);
        bisect(search, self, low, middle);
    } else {
        bisect(search, self, low, middle);
        bisect(search, self, middle, high);
    }
}

static int search_document(void *opaque, size_t task, unsigned worker) {
    struct repeats_search *search = opaque;
    struct worker_state *self = &search->workers[worker];
    word_numbering_build(&self->numbering, &self->finder, search->request->documents->items[task]);
    uint64_t words = self->numbering.words;
    if (words >= search->threshold && self->finder.status == 0) {
        struct probe first = probe_at(self, 0);
        record(search, self, first);
        bisect(search, self, first, (struct probe){.start = words, .end = words});
    }
    if (worker == 0)
        progress_tell(search->request->progress, task + 1, search->request->documents->count);
    return self->finder.status;
}

/* The place of the passage's last words, if it started at `start` and fits there. */
static bool find_ending(struct worker_state *self, struct word_place start, uint64_t words,
                        struct word_place *ending) {
    word_numbering_build(&self->numbering, &self->finder, start.document);
    uint64_t end = word_numbering_number(&self->numbering, &self->finder, start.spot) + words;
    if (end <= self->numbering.words)
        *ending = word_numbering_place(&self->numbering, &self->finder, end - LAST_WORDS);
    return end <= self->numbering.words;
}

static int list_occurrences(void *opaque, size_t task, unsigned worker) {
    struct repeats_search *search = opaque;
    struct worker_state *self = &search->workers[worker];
    struct passage_finder *finder = &self->finder;
    struct passage *passage = &search->passages->items[task];
    passage_candidates(finder, passage->first, passage->words);
    struct word_place ending;
    bool checks_endings = finder->places.count > MANY_CANDIDATES && passage->words > LONG_PASSAGE &&
                          find_ending(self, passage->first, passage->words, &ending);
    vector_each (place, &finder->places) {
        struct word_place other;
        if (checks_endings &&
            (!find_ending(self, *place, passage->words, &other) ||
             passage_common_words(finder, ending, other, false, LAST_WORDS) < LAST_WORDS))
            continue;
        if (passage_common_words(finder, passage->first, *place, false, passage->words) ==
            passage->words)
            vector_push(&passage->occurrences, (struct occurrence){*place, finder->other.spot});
    }
    return finder->status;
}

/* Builds a phrase index for a segment that lacks one. Only the placements tell where its extents
 * start, so each of their edges is taken as a start. */
static int index_in_memory(const struct corpus *corpus, const struct placed_segment *placed,
                           struct sealed **file) {
    struct placement_list in_checkpoint;
    if (placements_in_checkpoint(corpus, placed, &in_checkpoint) < 0)
        return -EIO;
    u32_vector edges = {0};
    for (int list = 0; list < 2; list++) {
        struct placement_list placements = list ? placed->recent : in_checkpoint;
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
        status = segment_write_index(&(struct store_dir){.fd = -1}, &draft, INDEX_PHRASES, file);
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
    AUTO_FREE struct repeats_search *search = xmalloc(sizeof *search);
    *search = (struct repeats_search){.request = request,
                                      .lock = PTHREAD_MUTEX_INITIALIZER,
                                      .passages = passages,
                                      .threshold = request->fewest_words};
    unsigned workers = parallel_workers(request->documents->count, 1);
    unsigned losses = corpus_start_scan(corpus);
    int status = vocabulary_check_parts(corpus->vocabulary);
    for (size_t i = 0; status == 0 && i < corpus->segments.count; i++)
        status = open_index(corpus, &corpus->segments.items[i], &indexes[i]);
    for (unsigned i = 0; status == 0 && i < workers; i++)
        status = passage_finder_open(&search->workers[i].finder, corpus, indexes);
    if (status == 0)
        status = parallel_run(request->documents->count, workers, search_document, search);
    keep_longest(search);
    if (status == 0)
        status = parallel_run(passages->count, workers, list_occurrences, search);

    for (unsigned i = 0; i < workers; i++) {
        passage_finder_close(&search->workers[i].finder);
        vector_free(&search->workers[i].numbering.starts);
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
