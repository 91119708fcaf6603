#include "fs/kinds/input.h"

#include <sys/mman.h>

#include "codec/base/file.h"

#define STEP (256 * KIB)
#define SPOOLED_MAX (1024 * MIB)

/* What the open spools of this process hold. No limit on address space counts it. */
static uint64_t spooled;

int input_fill(struct input *input, size_t length, struct buffer *out) {
    while (out->length < length) {
        size_t step = MIN(length - out->length, STEP);
        ssize_t count = input->read(input, buffer_reserve(out, step), step);
        if (count <= 0)
            return (int)count;
        out->length += (size_t)count;
    }
    return 0;
}

int input_read_all(struct input *input, size_t limit, struct buffer *out) {
    size_t end = out->length + MIN(limit, SIZE_MAX / 2);
    int status = input_fill(input, end + 1, out);
    if (status == 0 && out->length > end)
        return fail(EINVAL, "it is larger than the limit of %zu MiB", limit / MIB);
    return status;
}

static ssize_t read_bytes(struct input *input, void *out, size_t length) {
    struct bytes_input *self = (struct bytes_input *)input;
    if (self->at == self->bytes.length)
        return self->rest ? self->rest->read(self->rest, out, length) : 0;
    length = MIN(length, self->bytes.length - self->at);
    memcpy(out, self->bytes.data + self->at, length);
    self->at += length;
    return (ssize_t)length;
}

static int seek_bytes(struct input *input, uint64_t offset) {
    struct bytes_input *self = (struct bytes_input *)input;
    self->at = (size_t)MIN(offset, self->bytes.length);
    return 0;
}

struct bytes_input input_of_bytes(struct bytes bytes, struct input *rest) {
    return (struct bytes_input){
        .input = {.read = read_bytes, .seek = rest ? NULL : seek_bytes, .size = bytes.length},
        .bytes = bytes,
        .rest = rest,
    };
}

static ssize_t read_spool(struct input *input, void *out, size_t length) {
    ssize_t count = read(((struct spool *)input)->fd, out, length);
    return count < 0 ? fail_errno("cannot read a copy in memory") : count;
}

static int seek_spool(struct input *input, uint64_t offset) {
    if (lseek(((struct spool *)input)->fd, (off_t)MIN(offset, input->size), SEEK_SET) < 0)
        return fail_errno("cannot seek in a copy in memory");
    return 0;
}

int spool_open(struct spool *spool, struct input *source) {
    *spool = (struct spool){.input = {.read = read_spool, .seek = seek_spool},
                            .fd = memfd_create("lexfs", MFD_CLOEXEC)};
    if (spool->fd < 0)
        return fail_errno("cannot make a copy in memory");
    AUTO_FREE void *block = xmalloc(STEP);
    ssize_t count;
    while ((count = source->read(source, block, STEP)) > 0) {
        if (spooled + (size_t)count > SPOOLED_MAX)
            return fail(EINVAL, "it is larger than the limit of %zu MiB", SPOOLED_MAX / MIB);
        int status =
            file_write_at(spool->fd, block, (size_t)count, spool->input.size, "a copy in memory");
        if (status < 0)
            return status;
        spool->input.size += (size_t)count;
        spooled += (size_t)count;
    }
    return (int)count;
}

void spool_close(struct spool *spool) {
    spooled -= spool->input.size;
    close_descriptor(&spool->fd);
}
