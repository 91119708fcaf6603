/* Encodes parts of stored files afresh: what was written to them, with enough around it to get the
 * words at its edges right, and whatever lies in sources that are to go. */
#pragma once

#include "fs/catalog/catalog.h"
#include "fs/encode/cutter.h"

struct reencoded_file {
    uint64_t number;
    struct text_form form;
    extent_vector extents;
    /* It could not be read. Its staged bytes are then saved as they are, and it stays unsettled.
     * Those that are lost stay staged, so that they fail to read after their journal has gone. */
    bool is_damaged;
};

struct reencoding {
    const struct sources *from;
    const struct catalog *catalog;
    const struct map *to_reclaim; /* ids of the sources to empty; may be NULL */
    bool takes_everything;        /* then a damaged file is a failure */
    bool skips_binary;            /* leaves binary and damaged files without extents */
    struct progress progress;
    uint64_t bytes_done, bytes_total;
    VECTOR(struct reencoded_file) files;
};

/* Fills reencoding->files, in the order of `numbers`. The catalog and the old sources are only
 * read, and must not change meanwhile. Call reencoding_free after a failure too. */
int reencode_files(struct reencoding *reencoding, const u64_vector *numbers,
                   const struct destination *destination);
void reencoding_free(struct reencoding *reencoding);
