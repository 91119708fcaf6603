/* Goes through all matches in order of path and place, in bounded memory. Workers find the matches
 * of an extent each and digest them into bytes; the caller gets the digests in order. */
#pragma once

#include "fs/report/file_text.h"
#include "fs/search/results.h"
#include "index/search/matches.h"
#include "index/segment/decode.h"

/* One extent of a matching file. */
struct stretch {
    const struct result *file;
    const struct inode *inode;
    uint32_t extent;
    uint64_t newlines_before;
    struct buffer digest;
    bool is_done, is_damaged;
};

/* What a worker has to hand. */
struct digester {
    struct match_finder finder; /* with the stretch's matches */
    struct file_text text;      /* with its file selected */
    struct text_locator locator;
    const struct plan *plan; /* one of the file's, to tell words from gaps */
} __attribute__((aligned(64)));

/* Called only for a stretch with matches. Fills stretch->digest. */
typedef int (*digest_function)(struct digester *digester, struct stretch *stretch);

/* Start from zero, with the first two set. */
struct match_stream {
    const struct results *results;
    digest_function digest;
    /* Optional: digests a stretch that has one plan without its matches. Gives 1 if it did. */
    int (*shortcut)(const struct plan *plan, struct stretch *stretch);
    struct stretch upcoming; /* the first that is not in the batch */
    VECTOR(struct stretch) batch;
    size_t delivered, batch_limit;
    const char *damaged_path;
};

/* Gives 1 and the next stretch with a digest, valid until the next call; 0 at the end. If files
 * were damaged, the end is EIO instead. */
int stream_next(struct match_stream *stream, const struct cancel *cancel,
                const struct stretch **stretch);
void stream_close(struct match_stream *stream);

/* A mark as a place in the file. */
struct file_place {
    uint64_t offset;
    uint64_t line; /* from 1 */
};

/* `starts` tells whether the mark is the start of a match, and so comes after any implied space. */
int digester_locate(struct digester *digester, const struct stretch *stretch, struct mark mark,
                    bool starts, struct file_place *place);
