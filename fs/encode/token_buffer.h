/* Holds the serial numbers of tokens until they have ranks: in memory up to a limit, and past it
 * in a scratch file. Threads may append at the same time. */
#pragma once

#include <pthread.h>

#include "codec/base/memory.h"

struct token_buffer {
    int directory; /* for the scratch file; -1 for the system's */
    uint8_t *memory;
    _Atomic uint64_t size;
    pthread_mutex_t lock;
    int fd;
};

void token_buffer_open(struct token_buffer *token_buffer, int directory);
void token_buffer_close(struct token_buffer *token_buffer);

int token_buffer_append(struct token_buffer *token_buffer, const uint32_t *serials, size_t count,
                        uint64_t *place);

/* The numbers at a place, in the buffer's memory or in `scratch`. NULL on failure. */
const uint32_t *token_buffer_read(struct token_buffer *token_buffer, uint64_t place, size_t count,
                                  u32_vector *scratch);
