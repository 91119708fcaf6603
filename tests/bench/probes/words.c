/* One thread finds a word's ranks in every segment. Looking up the ranks is not timed. */
#include <stdio.h>

#include "codec/base/cpu.h"
#include "fs/store/view.h"
#include "index/match/term.h"
#include "index/scan/scanner.h"
#include "index/wavelet/tree.h"
#include "tests/bench/probes/probes.h"

enum method { SCAN, COUNT, LOCATE, METHODS };

struct finding {
    uint64_t occurrences;
    double seconds;
};

static int scan(const struct segment *segment, const struct rank_set *set, uint64_t *found) {
    AUTO_FREE struct scanner *scanner = bmh_new(set);
    struct window window = {0};
    struct hits hits;
    int status = 0;
    for (uint32_t from = 0; from < segment->length; from = window.end) {
        status = window_cover(&window, segment, from, segment->length);
        if (status < 0)
            break;
        uint32_t end = window.end - window.start;
        for (uint32_t at = from - window.start; at < end; *found += hits.count)
            at = scanner->scan(scanner, window.bytes, at, end, &hits);
    }
    window_close(&window);
    return status;
}

static int count_in(const struct segment *segment, const struct rank_set *set, uint64_t *found) {
    return wavelet_count(segment, set, (struct range){0, segment->length}, found);
}

static int locate(const struct segment *segment, const struct rank_set *set, uint64_t *found) {
    const struct wavelet *tree = wavelet_of(segment);
    if (!tree)
        return -EIO;
    u32_vector tokens = {0};
    int status = 0;
    for (uint32_t rank = 0; status == 0 && (rank = rank_set_next(set, rank)) < set->limit; rank++) {
        status =
            wavelet_occurrences(segment, rank, (struct range){0, tree->node_starts[1]}, &tokens);
        *found += tokens.count;
    }
    vector_free(&tokens);
    return status;
}

static int time_set(const struct corpus *corpus, enum method method, const struct rank_set *set,
                    struct finding *finding) {
    static __typeof__(scan) *const finders[METHODS] = {scan, count_in, locate};
    *finding = (struct finding){0};
    double start = clock_seconds();
    vector_each (placed, &corpus->segments) {
        if (placed->segment->style.layout != (method == SCAN ? LAYOUT_BLOCKS : LAYOUT_WAVELET))
            return fail(EINVAL, "this needs a store of blocks, and a wavelet store");
        uint64_t found = 0;
        int status = finders[method](placed->segment, set, &found);
        if (status < 0)
            return status;
        finding->occurrences += found;
    }
    finding->seconds = clock_seconds() - start;
    return 0;
}

static int time_word(const struct corpus *corpus, enum method method, const char *word,
                     struct finding *finding) {
    struct query *query;
    int status = query_parse(word, NULL, &query);
    if (status < 0)
        return status;
    const struct phrase *phrase = query->phrases.items;
    struct term_ranks ranks = {0};
    status = phrase->terms.count == 1
                 ? match_term(corpus->vocabulary, phrase->terms.items, phrase->rules, NULL, &ranks)
                 : fail(EINVAL, "'%s' is not one word", word);
    if (status == 0)
        status = ranks.all.count ? time_set(corpus, method, &ranks.all, finding)
                                 : fail(EINVAL, "the store lacks '%s'", word);
    term_ranks_free(&ranks);
    query_free(query);
    return status;
}

/* The first pass maps and verifies the pages; the second overwrites its times. */
static int time_words(struct lexfs_store *store, enum method method, char **words, size_t count,
                      struct finding (*findings)[METHODS]) {
    struct view *view;
    int status = view_acquire(store, &view);
    if (status < 0)
        return status;
    for (size_t i = 0; status == 0 && i < 2 * count; i++)
        status = time_word(&view->corpus, method, words[i % count], &findings[i % count][method]);
    view_release(view);
    return status;
}

int probe_words(struct lexfs_store *blocks, struct lexfs_store *wavelet, char **words,
                size_t count) {
    AUTO_FREE struct finding(*findings)[METHODS] = xcalloc(count, sizeof *findings);
    for (enum method method = 0; method < METHODS; method++) {
        int status = time_words(method == SCAN ? blocks : wavelet, method, words, count, findings);
        if (status < 0)
            return status;
    }
    for (size_t i = 0; i < count; i++) {
        const struct finding *by = findings[i];
        if (by[COUNT].occurrences != by[SCAN].occurrences ||
            by[LOCATE].occurrences != by[SCAN].occurrences)
            return fail(EINVAL, "the scan and the wavelet tree disagree on '%s'", words[i]);
        printf("%zu %.9f %.9f %.9f\n", (size_t)by[SCAN].occurrences, by[SCAN].seconds,
               by[COUNT].seconds, by[LOCATE].seconds);
    }
    return 0;
}
