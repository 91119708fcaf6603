#include "fs/match/ranking.h"

#include "fs/match/exact_matcher.h"
#include "fs/match/file_counts.h"
#include "fs/match/word_matcher.h"

/* BM25's k1 and b, at their customary values. */
#define SATURATION 1.2
#define LENGTH_EFFECT 0.75

struct entrant {
    uint64_t file;
    uint32_t length;
    double score;
};

struct ranking {
    struct lexfs_results *results;
    uint64_t limit;
    uint64_t *covered; /* and readable; NULL for all */
    uint64_t file_count, total_length;
    VECTOR(struct entrant) entrants;
};

static bool is_covered(const struct ranking *ranking, uint64_t file) {
    return !ranking->covered || bitmap_test(ranking->covered, file);
}

static int compare_files(const void *a, const void *b) {
    return COMPARE(((const struct entrant *)a)->file, ((const struct entrant *)b)->file);
}

static int compare_scores(const void *a, const void *b) {
    return COMPARE(((const struct entrant *)b)->score, ((const struct entrant *)a)->score);
}

/* NULL if there is none. They must be in order of file. */
static struct entrant *entrant_for(const struct ranking *ranking, uint64_t file) {
    struct entrant *all = ranking->entrants.items;
    size_t index = PARTITION_POINT(ranking->entrants.count, all[at].file < file);
    return index < ranking->entrants.count && all[index].file == file ? &all[index] : NULL;
}

static void add_length(void *opaque, uint64_t file, struct text_summary summary) {
    struct ranking *ranking = opaque;
    if (summary.searching == NOT_SEARCHED)
        return;
    ranking->file_count++;
    ranking->total_length += summary.length;
    if (bitmap_test(ranking->results->evaluation.found, file))
        entrant_for(ranking, file)->length = summary.length;
}

static void list_entrants(struct ranking *ranking) {
    const uint64_t *found = ranking->results->evaluation.found;
    for (uint64_t at = 0; (at = bitmap_next(found, at, ranking->limit)) < ranking->limit; at++)
        if (is_covered(ranking, at))
            vector_push(&ranking->entrants, (struct entrant){.file = at});
    visit_text_summaries(&ranking->results->view->files, ranking->covered, SEARCHED_IN_FULL,
                         add_length, ranking);
}

/* This form, which is Lucene's, is never negative, so a match never lowers a score. */
static double weight_of(const struct ranking *ranking, const tally_vector *tallies) {
    double holders = 0;
    vector_each (tally, tallies)
        holders += is_covered(ranking, tally->text);
    return log1p((MAX((double)ranking->file_count - holders, 0) + 0.5) / (holders + 0.5));
}

/* `counts_in` may be NULL for every file. */
static void add_phrase(struct ranking *ranking, double weight, const tally_vector *tallies,
                       const uint64_t *counts_in) {
    double mean_length =
        (double)MAX(ranking->total_length, 1) / (double)MAX(ranking->file_count, 1);
    vector_each (tally, tallies) {
        struct entrant *entrant = entrant_for(ranking, tally->text);
        if (!entrant || (counts_in && !bitmap_test(counts_in, tally->text)))
            continue;
        double count = (double)tally->count;
        double damping = 1 - LENGTH_EFFECT + LENGTH_EFFECT * entrant->length / mean_length;
        entrant->score += weight * count * (SATURATION + 1) / (count + SATURATION * damping);
    }
}

static void score_by_tallies(struct ranking *ranking) {
    const struct evaluation *evaluation = &ranking->results->evaluation;
    double *weights = ranking->results->weights;
    for (size_t i = 0; i < evaluation->plans.count; i++) {
        weights[i] = weight_of(ranking, &evaluation->tallies[i]);
        add_phrase(ranking, weights[i], &evaluation->tallies[i], evaluation->counts_in.items[i]);
    }
}

/* For an exact search, and where only some matches count: the files must be read. */
static int score_by_matcher(struct ranking *ranking, const struct cancel *cancel,
                            struct file_namer namer) {
    struct lexfs_results *results = ranking->results;
    size_t phrases = results_phrase_count(results);
    AUTO_FREE tally_vector *tallies = xcalloc(phrases, sizeof *tallies);
    int status = namer.name(namer.opaque, results->evaluation.found);
    if (status == 0)
        status = tally_in_files(results, results->exact ? &exact_matcher : &word_matcher, cancel,
                                tallies);
    for (size_t i = 0; i < phrases; i++) {
        results->weights[i] =
            weight_of(ranking, results->exact ? &tallies[i] : &results->evaluation.tallies[i]);
        add_phrase(ranking, results->weights[i], &tallies[i], NULL);
        vector_free(&tallies[i]);
    }
    return status;
}

/* Naming a file costs far more than scoring it, so only enough of the best are named. That takes
 * all with one score together, since their paths decide among them. */
static int name_best(struct ranking *ranking, size_t wanted, struct file_namer namer) {
    const struct entrant *all = ranking->entrants.items;
    size_t count = ranking->entrants.count;
    AUTO_FREE uint64_t *best = bitmap_new(ranking->limit);
    for (size_t taken = 0, enough = wanted;; enough = 2 * taken) {
        while (taken < count && (taken < enough || all[taken].score == all[taken - 1].score))
            bitmap_set(best, all[taken++].file);
        int status = namer.name(namer.opaque, best);
        if (status < 0 || taken == count || ranking->results->files.count >= wanted)
            return status;
    }
}

static int compare_results(const void *left, const void *right) {
    const struct result *a = left;
    const struct result *b = right;
    return a->score != b->score ? COMPARE(b->score, a->score) : result_compare_paths(a, b);
}

static int keep_best(struct ranking *ranking, size_t wanted, struct file_namer namer) {
    result_vector *files = &ranking->results->files;
    vector_each (entrant, &ranking->entrants)
        entrant->score = round_score(entrant->score);
    vector_sort(&ranking->entrants, compare_scores);
    int status = name_best(ranking, wanted, namer);
    vector_sort(&ranking->entrants, compare_files);
    vector_each (file, files)
        file->score = entrant_for(ranking, file->inode)->score;
    vector_sort(files, compare_results);
    while (files->count > wanted)
        free(files->items[--files->count].path);
    return status;
}

int rank_files(struct lexfs_results *results, const struct search_request *request,
               struct file_namer namer) {
    struct ranking ranking = {.results = results, .limit = results->view->corpus.document_limit};
    int status = results_covered_files(results, &ranking.covered);
    if (status == 0)
        list_entrants(&ranking);
    results->weights = xcalloc(results_phrase_count(results), sizeof *results->weights);
    if (status == 0 && (results->exact || query_selects_matches(results->query)))
        status = score_by_matcher(&ranking, &request->options.cancel, namer);
    else if (status == 0)
        score_by_tallies(&ranking);
    if (status == 0)
        status = keep_best(&ranking, request->best, namer);
    /* The order depends on which other files the caller may read. */
    results->needs_only_user = false;
    vector_free(&ranking.entrants);
    free(ranking.covered);
    return status;
}
