#include "fs/encode/token_buffer.h"

#include "codec/base/file.h"
#include "codec/base/hash.h"

#define IN_MEMORY (128 * MIB)
#define FILE_NAME "a scratch file"

void token_buffer_open(struct token_buffer *token_buffer, int directory) {
    *token_buffer =
        (struct token_buffer){.directory = directory, .memory = large_alloc(IN_MEMORY), .fd = -1};
    pthread_mutex_init(&token_buffer->lock, NULL);
}

void token_buffer_close(struct token_buffer *token_buffer) {
    large_free(token_buffer->memory, IN_MEMORY);
    close_descriptor(&token_buffer->fd);
    pthread_mutex_destroy(&token_buffer->lock);
}

static int scratch_file(struct token_buffer *token_buffer) {
    pthread_mutex_lock(&token_buffer->lock);
    if (token_buffer->fd < 0)
        token_buffer->fd = file_scratch(token_buffer->directory);
    int fd = token_buffer->fd;
    pthread_mutex_unlock(&token_buffer->lock);
    return fd;
}

/* On the disk, the serials are followed by their checksum. */
int token_buffer_append(struct token_buffer *token_buffer, const uint32_t *serials, size_t count,
                        uint64_t *place) {
    size_t size = count * sizeof *serials;
    *place = atomic_fetch_add(&token_buffer->size, size + sizeof(uint64_t));
    if (*place + size <= IN_MEMORY) {
        memcpy(token_buffer->memory + *place, serials, size);
        return 0;
    }
    int fd = scratch_file(token_buffer);
    uint64_t sum = checksum(serials, size);
    int status = fd < 0 ? fd : file_write_at(fd, serials, size, *place, FILE_NAME);
    return status < 0 ? status : file_write_at(fd, &sum, sizeof sum, *place + size, FILE_NAME);
}

const uint32_t *token_buffer_read(struct token_buffer *token_buffer, uint64_t place, size_t count,
                                  u32_vector *scratch) {
    size_t size = count * sizeof(uint32_t);
    if (place + size <= IN_MEMORY)
        return (const void *)(token_buffer->memory + place);
    vector_reserve(scratch, count);
    uint64_t sum;
    if (file_read_at(token_buffer->fd, scratch->items, size, place, FILE_NAME) < 0 ||
        file_read_at(token_buffer->fd, &sum, sizeof sum, place + size, FILE_NAME) < 0)
        return NULL;
    if (sum == checksum(scratch->items, size))
        return scratch->items;
    fail(EIO, FILE_NAME " is damaged: it fails its checksum");
    return NULL;
}
