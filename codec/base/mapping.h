/* Read-only mappings that survive their file. When the disk fails or the file is cut short under
 * a mapping, the process goes on: mapping_try fails and changes nothing, and any other reader
 * finds zeros in the page, which is then lost until it is mended. Thread-safe. */
#pragma once

#include "codec/base/memory.h"

struct mapping {
    const uint8_t *data;
    /* The same bytes, for mapping_try alone, so never lost. It is made at the first loss, and stays
     * NULL before Linux 5.13. */
    const uint8_t *spare;
    size_t size;
    bool *was_lost;     /* for each of the system's pages */
    atomic_uint losses; /* rises just after a page is lost */
};

/* The mapping must not move until it is closed. False, with errno set, on failure. */
bool mapping_open(struct mapping *mapping, int fd, size_t size);

/* Also takes one that failed to open. */
void mapping_close(struct mapping *mapping);

/* Runs a function that reads mappings. False if it was abandoned at a page that could not be read,
 * so it must hold nothing that would need releasing. */
bool mapping_try(void (*touch)(void *opaque), void *opaque);

/* Puts the right bytes back, if their page was lost. They must lie within one page. */
void mapping_mend(const struct mapping *mapping, size_t offset, struct bytes bytes);

/* Takes its pages out of the process's resident memory. They stay in the kernel's cache, and come
 * back when they are read. */
void mapping_shed(const struct mapping *mapping);

/* Counts every loss whose zeros any thread can have seen. */
unsigned mapping_losses(const struct mapping *mapping);
