/* Turns what the reader finds inside a file into the file's second texts. */
#pragma once

#include "fs/encode/cutter.h"
#include "fs/reader/reader.h"

/* Serves one encoder. Close it at the end. */
struct inside_reader {
    struct cutter *cutter;
    struct reader *reader;
    const char *encoding; /* that the user named; empty for none */
    struct cancel cancel;
    struct read_request request;
    bool has_started_early;
    uint64_t room; /* for more text; a file that needs more is noted, to be read again later */
};

void inside_reader_open(struct inside_reader *inside, struct cutter *cutter,
                        const struct destination *destination, uint64_t room);
void inside_reader_close(struct inside_reader *inside);

/* A file whose head is of a kind. */
struct inside_file {
    const struct kind *kind;
    uint64_t size;
    int (*fetch)(void *opaque, uint64_t offset, size_t length, struct buffer *out);
    void *opaque;
    struct extent_list extents; /* its own, as the same encoder promised them; or none */
};

/* `*second` is NULL, or what was read before the file was appended to, which is then carried on if
 * it can be. It becomes NULL if there is nothing to keep. Its extents need layers_resolve. */
int read_inside(struct inside_reader *inside, const struct inside_file *file,
                struct second_texts **second);

/* Lets the reader start on a file that has no second texts. The next read_inside must be of it. */
void read_inside_early(struct inside_reader *inside, const struct inside_file *file);

/* Whether to read a file again, although it has not changed. */
static inline bool reading_is_outdated(const struct second_texts *second) {
    return !second || second->record.had_setback || second->record.reader_version < READER_VERSION;
}
