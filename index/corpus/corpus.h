/* What a search runs over: numbered documents whose text is all in segments. It never changes
 * while a search holds it, and any number of threads may read it. Whoever made it owns all that it
 * points to. */
#pragma once

#include "codec/base/cpu.h"
#include "index/segment/extent.h"
#include "index/segment/side_index.h"
#include "index/segment/window.h"

/* A segment, with its recent placements in order of position. A document that has changed since the
 * checkpoint is superseded: only its recent placements hold. */
struct placed_segment {
    struct segment *segment;
    struct placement_list recent;
    uint32_t first_rank, end_rank; /* it has no others; both are zero if it may have any */
};

struct corpus {
    struct vocabulary *vocabulary;
    VECTOR(struct placed_segment) segments; /* in order of segment id */
    uint64_t document_limit;                /* documents have numbers below this */
    uint64_t *superseded;                   /* a bitmap of documents, or NULL for none */
    bool has_first_word_rule;               /* its text was tokenized as format 1 does it */
    /* Takes a text_id. The extents are holes or codes, and last as long as the corpus. */
    int (*extents_of)(const struct corpus *corpus, uint64_t text, struct extent_list *extents);
    /* The checkpoint's placements that overlap a range of a segment, and perhaps more of that
     * segment, in order of position. They last as long as the corpus. */
    int (*placements_of)(const struct corpus *corpus, uint32_t segment, struct range range,
                         struct placement_list *placements);
};

/* Gives all of a segment's. After a failure the list is empty. */
static inline int placements_in_checkpoint(const struct corpus *corpus,
                                           const struct placed_segment *placed,
                                           struct placement_list *placements) {
    return corpus->placements_of(corpus, placed->segment->id, (struct range){0, SEGMENT_LIMIT},
                                 placements);
}

/* NULL, with an EIO message, if the corpus has no such segment. */
static inline const struct placed_segment *corpus_segment(const struct corpus *corpus,
                                                          uint32_t id) {
    const struct placed_segment *segments = corpus->segments.items;
    size_t index = PARTITION_POINT(corpus->segments.count, segments[at].segment->id < id);
    if (index < corpus->segments.count && segments[index].segment->id == id)
        return &segments[index];
    fail(EIO, "the catalog is damaged: it names a segment that it does not list");
    return NULL;
}

/* Rises whenever a mapped file of a segment turns out to be unreadable. */
static inline unsigned corpus_losses(const struct corpus *corpus) {
    unsigned losses = 0;
    vector_each (placed, &corpus->segments)
        losses += segment_losses(placed->segment);
    return losses;
}

/* Scans read segments in place, and trust a page that was verified up to a second before they
 * started. If the disk fails under them, they read zeros and see no error. So call this before a
 * scan, and afterwards give its result and the scan's status to corpus_confirm_scan. */
static inline unsigned corpus_start_scan(const struct corpus *corpus) {
    unsigned now = (unsigned)clock_seconds();
    vector_each (placed, &corpus->segments)
        segment_expire_trust(placed->segment, now);
    return corpus_losses(corpus);
}

static inline int corpus_confirm_scan(const struct corpus *corpus, unsigned losses, int status) {
    return corpus_losses(corpus) == losses
               ? status
               : fail(EIO, "a file of the store became unreadable during the search");
}
