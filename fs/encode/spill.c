#include "fs/encode/spill.h"

#include "codec/base/file.h"
#include "codec/base/hash.h"

#define IN_MEMORY (128 * MIB)
#define FILE_NAME "a scratch file"

void spill_open(struct spill *spill, int directory) {
    *spill = (struct spill){.directory = directory, .memory = large_alloc(IN_MEMORY), .fd = -1};
    pthread_mutex_init(&spill->lock, NULL);
}

void spill_close(struct spill *spill) {
    large_free(spill->memory, IN_MEMORY);
    close_descriptor(&spill->fd);
    pthread_mutex_destroy(&spill->lock);
}

static int scratch_file(struct spill *spill) {
    pthread_mutex_lock(&spill->lock);
    if (spill->fd < 0)
        spill->fd = file_scratch(spill->directory);
    int fd = spill->fd;
    pthread_mutex_unlock(&spill->lock);
    return fd;
}

/* On the disk, the serials are followed by their checksum. */
int spill_append(struct spill *spill, const uint32_t *serials, size_t count, uint64_t *place) {
    size_t size = count * sizeof *serials;
    *place = atomic_fetch_add(&spill->size, size + sizeof(uint64_t));
    if (*place + size <= IN_MEMORY) {
        memcpy(spill->memory + *place, serials, size);
        return 0;
    }
    int fd = scratch_file(spill);
    uint64_t sum = checksum(serials, size);
    int status = fd < 0 ? fd : file_write_at(fd, serials, size, *place, FILE_NAME);
    return status < 0 ? status : file_write_at(fd, &sum, sizeof sum, *place + size, FILE_NAME);
}

const uint32_t *spill_read(struct spill *spill, uint64_t place, size_t count, u32_vector *scratch) {
    size_t size = count * sizeof(uint32_t);
    if (place + size <= IN_MEMORY)
        return (const void *)(spill->memory + place);
    vector_reserve(scratch, count);
    uint64_t sum;
    if (file_read_at(spill->fd, scratch->items, size, place, FILE_NAME) < 0 ||
        file_read_at(spill->fd, &sum, sizeof sum, place + size, FILE_NAME) < 0)
        return NULL;
    if (sum == checksum(scratch->items, size))
        return scratch->items;
    fail(EIO, FILE_NAME " is damaged: it fails its checksum");
    return NULL;
}
