/* Holds the serial numbers of tokens until they have ranks: in memory up to a limit, and past it
 * in a scratch file. Threads may append at the same time. */
#pragma once

#include <pthread.h>

#include "codec/base/memory.h"

struct token_buffer {
    int directory; /* for the scratch file; -1 for the system's */
    uint8_t *memory;
    _Atomic uint64_t size;
    pthread_mutex_t lock; /* over making the scratch file */
    int fd;
};

void token_buffer_open(struct token_buffer *tokens, int directory);
void token_buffer_close(struct token_buffer *tokens);

/* Sets `place` to where they can be read back. */
int token_buffer_append(struct token_buffer *tokens, const uint32_t *serials, size_t count,
                        uint64_t *place);

/* The numbers at a place, in the buffer's memory or in `scratch`. NULL on failure. */
const uint32_t *token_buffer_read(struct token_buffer *tokens, uint64_t place, size_t count,
                                  u32_vector *scratch);
