#include "fs/encode/token_buffer.h"

#include <assert.h>

#include "codec/base/file.h"
#include "codec/base/hash.h"

#define IN_MEMORY (128 * MIB)
#define FILE_NAME "a scratch file"

void token_buffer_open(struct token_buffer *tokens, int directory) {
    *tokens =
        (struct token_buffer){.directory = directory, .memory = large_room(IN_MEMORY), .fd = -1};
    pthread_mutex_init(&tokens->lock, NULL);
}

void token_buffer_close(struct token_buffer *tokens) {
    large_free(tokens->memory, IN_MEMORY);
    close_descriptor(&tokens->fd);
    pthread_mutex_destroy(&tokens->lock);
}

static int scratch_file(struct token_buffer *tokens) {
    pthread_mutex_lock(&tokens->lock);
    if (tokens->fd < 0)
        tokens->fd = file_scratch(tokens->directory);
    int fd = tokens->fd;
    pthread_mutex_unlock(&tokens->lock);
    return fd;
}

/* On the disk, the serials are followed by their checksum. */
int token_buffer_append(struct token_buffer *tokens, const uint32_t *serials, size_t count,
                        uint64_t *place) {
    size_t size = count * sizeof *serials;
    *place = atomic_fetch_add(&tokens->size, size + sizeof(uint64_t));
    if (*place + size <= IN_MEMORY) {
        memcpy(tokens->memory + *place, serials, size);
        return 0;
    }
    int fd = scratch_file(tokens);
    uint64_t sum = checksum(serials, size);
    int status = fd < 0 ? fd : file_write_at(fd, serials, size, *place, FILE_NAME);
    return status < 0 ? status : file_write_at(fd, &sum, sizeof sum, *place + size, FILE_NAME);
}

const uint32_t *token_buffer_read(struct token_buffer *tokens, uint64_t place, size_t count,
                                  u32_vector *scratch) {
    size_t size = count * sizeof(uint32_t);
    assert(place + size <= tokens->size);
    if (place + size <= IN_MEMORY)
        return (const void *)(tokens->memory + place);
    vector_reserve(scratch, count);
    uint64_t sum;
    if (file_read_at(tokens->fd, scratch->items, size, place, FILE_NAME) < 0 ||
        file_read_at(tokens->fd, &sum, sizeof sum, place + size, FILE_NAME) < 0)
        return NULL;
    if (sum == checksum(scratch->items, size))
        return scratch->items;
    fail(EIO, FILE_NAME " is damaged: it fails its checksum");
    return NULL;
}
