/* Read-only mappings that survive their file. When the disk fails or the file is cut short under
 * a mapping, the process goes on: mapping_copy fails and changes nothing, and any other reader
 * finds zeros in the page, which is then lost until it is mended. Thread-safe. */
#pragma once

#include "codec/base/memory.h"

struct mapping {
    const uint8_t *data;
    const uint8_t *spare; /* the same bytes, for mapping_copy alone, so never lost */
    size_t size;
    bool *was_lost;     /* for each of the system's pages */
    atomic_uint losses; /* rises just after a page is lost */
};

/* The mapping must not move until it is closed. False, with errno set, on failure. */
bool mapping_open(struct mapping *mapping, int fd, size_t size);

/* Also takes one that failed to open. */
void mapping_close(struct mapping *mapping);

/* Like memcpy from a mapping. False if the file could not be read. */
bool mapping_copy(void *out, const uint8_t *from, size_t length);

/* Puts the right bytes back, if their page was lost. They must lie within one page. */
void mapping_mend(const struct mapping *mapping, size_t offset, struct bytes bytes);

/* Counts every loss whose zeros any thread can have seen. */
unsigned mapping_losses(const struct mapping *mapping);
