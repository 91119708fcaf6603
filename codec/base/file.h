/* Whole reads and writes. `name` appears in the message of a failure. */
#pragma once

#include <unistd.h>

#include "codec/base/memory.h"

static inline void close_descriptor(const int *fd) {
    if (*fd >= 0)
        close(*fd);
}
#define AUTO_CLOSE __attribute__((cleanup(close_descriptor)))

int file_write_at(int fd, const void *data, size_t length, uint64_t offset, const char *name);

/* Fails with EIO if the file ends early. */
int file_read_at(int fd, void *data, size_t length, uint64_t offset, const char *name);

/* Appends the whole of a file of at most `limit` bytes. */
int file_slurp(const char *path, size_t limit, struct buffer *out);

int file_sync(int fd, const char *name);

/* Opens a nameless file in a directory, or for -1 in $TMPDIR. It vanishes when closed. */
int file_scratch(int directory);

/* Creates a file that will later take `name`, and returns its descriptor. */
int file_draft(int directory, const char *name);

/* If `status` is no failure, syncs the draft and gives it its name, durably. Otherwise removes it.
 */
int file_publish(int directory, const char *name, int fd, int status);

/* Calls `visit` with each name in a directory but "." and "..", until one call fails. */
int directory_each(int directory, int (*visit)(void *opaque, const char *name), void *opaque);
