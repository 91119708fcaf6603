/* The members of a zip or a tar, one after another, through libarchive. */
#pragma once

#include "fs/kinds/kind.h"

enum archive_format {
    ARCHIVE_TAR,
    ARCHIVE_ZIP,
    ARCHIVE_ZIP_IN_ORDER, /* without the list at its end */
};

struct archive_walk {
    struct input member; /* the current one. Damage is noted, and is the end of it */
    struct buffer name;  /* its path, as UTF-8 */
    bool is_encrypted;
    size_t count; /* of the members so far */

    struct reading *reading;
    struct input *source;
    enum archive_format format;
    struct archive *archive;
    uint8_t *block;
    uint64_t offset;       /* in the source */
    int source_status;     /* its failure, which libarchive would hide */
    size_t path_length;    /* of the archive itself */
    struct bytes data;     /* of the member, and not yet given */
    int64_t member_offset; /* of the end of that */
    bool has_hole;         /* before that */
    bool has_header, has_member_ended, is_broken;
};

void archive_prepare(void);

/* Whether libarchive is there. If not, that is noted. */
bool archive_is_available(struct reading *reading);

/* The source must be at its start. Close the walk even if this fails. */
int archive_walk_open(struct archive_walk *walk, struct reading *reading, struct input *source,
                      enum archive_format format);
void archive_walk_close(struct archive_walk *walk);

/* Goes to the next regular file. Returns 1, or zero at the end. */
int archive_walk_next(struct archive_walk *walk);

/* Reads the current member by its own kind. */
int archive_walk_descend(struct archive_walk *walk);
