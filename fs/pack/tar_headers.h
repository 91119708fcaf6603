/* A second reading of the headers before each member of a tar. libarchive reports only the last of
 * a member's faults, reads a bad number as zero, and passes over global headers and the marks of a
 * later volume in silence. */
#pragma once

#include <time.h>

#include "codec/base/memory.h"

enum { TAR_BLOCK = 512 };

struct tar_member {
    struct bytes records;     /* of its pax header */
    struct bytes solaris_acl; /* the body of such a header */
    uint32_t user, group;
    struct timespec modified;
    int64_t data_bytes; /* that the tar holds for it, without any map of holes */
    bool is_sparse;
    bool is_continued; /* from an earlier volume */
};

/* `headers` has the bytes from the end of one member to the data of the next, and the result points
 * into it. `globals` starts empty, and gathers the records that hold for all later members. */
int tar_read_headers(struct bytes headers, struct buffer *globals, struct tar_member *member);
