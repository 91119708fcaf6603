#include "fs/match/confirm.h"

#include "fs/match/match_stream.h"
#include "fs/match/word_matcher.h"
#include "index/search/witness.h"

static int confirm_extent(struct stream_worker *worker, struct extent_task *task) {
    const struct document_sets *sets = worker->opaque;
    uint64_t file = task->extent.file->inode;
    int status = bitmap_test_shared(sets->found, file)
                     ? 0
                     : word_matcher_selects_any(worker->state, &task->extent);
    if (status > 0 || status == -EIO)
        bitmap_set_shared(status > 0 ? sets->found : sets->damaged, file);
    return status == -EIO ? 0 : MIN(status, 0);
}

/* Such a file matches for what it lacks, and may have no extent at all. */
static bool needs_no_match(const struct evaluation *evaluation, uint64_t file) {
    const struct query *query = evaluation->query;
    if (query->chooses_lines)
        return false;
    AUTO_FREE int32_t *words = xcalloc(2 * query->phrases.count, sizeof *words);
    weigh_absences(evaluation, file, words);
    return weigh_witnesses(query, words, words + query->phrases.count) != NO_WITNESS;
}

int confirm_files(struct lexfs_results *results, const struct cancel *cancel, uint64_t *damaged) {
    struct document_sets sets = {.found = bitmap_new(results->view->corpus.document_limit)};
    sets.damaged = damaged;
    vector_each (file, &results->files)
        if (needs_no_match(&results->evaluation, file->inode))
            bitmap_set(sets.found, file->inode);
    struct match_stream stream = {
        .results = results, .matcher = &word_matcher, .run = confirm_extent, .opaque = &sets};
    int status = stream_next(&stream, cancel, &(const struct extent_task *){NULL});
    stream_close(&stream);
    free(results->evaluation.found);
    results->evaluation.found = sets.found;
    return status;
}
