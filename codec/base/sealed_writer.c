#include "codec/base/sealed_writer.h"

#include <assert.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>

#include "codec/base/file.h"

#define WRITE_BUFFER (256 * KIB)

struct sealed_writer {
    struct store_dir dir;
    char name[SEALED_NAME_MAX];
    int fd;
    int status;
    char *failure;
    unsigned section;
    uint64_t flushed;
    struct buffer pending;
    u32_vector sums;
    struct sealed_trailer trailer;
};

static void note_status(struct sealed_writer *writer, int status) {
    if (status < 0 && writer->status == 0) {
        writer->status = status;
        writer->failure = xstrdup(error_text());
    }
}

int sealed_status(const struct sealed_writer *writer) {
    return writer->status < 0 ? fail(-writer->status, "%s", writer->failure) : 0;
}

struct sealed_writer *sealed_create(const struct store_dir *dir, const char *name) {
    struct sealed_writer *writer = xcalloc(1, sizeof *writer);
    writer->dir = *dir;
    assert(strlen(name) < sizeof writer->name);
    snprintf(writer->name, sizeof writer->name, "%s", name);
    writer->trailer.seed = store_dir_seed(dir, name);
    writer->fd = dir->fd < 0 ? memfd_create(name, MFD_CLOEXEC)
                             : openat(dir->fd, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (writer->fd < 0)
        note_status(writer, fail_errno("cannot create %s", name));
    return writer;
}

static void write_out(struct sealed_writer *writer, const void *data, size_t length) {
    if (writer->status == 0)
        note_status(writer, file_write_at(writer->fd, data, length, writer->flushed, writer->name));
    writer->flushed += length;
}

static void write_pages(struct sealed_writer *writer, const uint8_t *data, size_t length) {
    assert(writer->flushed % SEALED_PAGE == 0); /* only the last page may be short */
    for (size_t at = 0; at < length; at += SEALED_PAGE)
        vector_push(&writer->sums, sealed_page_sum(writer->trailer.seed, writer->sums.count,
                                                   data + at, MIN(SEALED_PAGE, length - at)));
    write_out(writer, data, length);
    /* Start the disk early, so that the closing sync has little left to wait for. */
    if (writer->dir.fd >= 0 && writer->flushed % (4 * MIB) == 0)
        sync_file_range(writer->fd, 0, 0, SYNC_FILE_RANGE_WRITE);
}

void sealed_begin(struct sealed_writer *writer, unsigned section) {
    assert(section < COUNT_OF(writer->trailer.sections));
    assert(writer->trailer.sections[section].length == 0); /* a section is in one piece */
    buffer_fill(&writer->pending, 0, -writer->pending.length % 8);
    writer->section = section;
    writer->trailer.sections[section].offset = writer->flushed + writer->pending.length;
}

uint64_t sealed_append(struct sealed_writer *writer, const void *data, size_t length) {
    struct buffer *pending = &writer->pending;
    for (size_t done = 0; done < length;) {
        size_t step = MIN(length - done, WRITE_BUFFER - pending->length);
        if (step == WRITE_BUFFER)
            write_pages(writer, (const uint8_t *)data + done, step);
        else
            buffer_append(pending, (const uint8_t *)data + done, step);
        done += step;
        if (pending->length == WRITE_BUFFER) {
            write_pages(writer, pending->data, pending->length);
            pending->length = 0;
        }
    }
    uint64_t offset = writer->trailer.sections[writer->section].length;
    writer->trailer.sections[writer->section].length += length;
    return offset;
}

void sealed_put(struct sealed_writer *writer, unsigned section, const void *data, size_t length) {
    sealed_begin(writer, section);
    sealed_append(writer, data, length);
}

static void close_writer(struct sealed_writer *writer, bool keep) {
    if (!keep && writer->fd >= 0 && writer->dir.fd >= 0)
        unlinkat(writer->dir.fd, writer->name, 0);
    close_descriptor(&writer->fd);
    buffer_free(&writer->pending);
    vector_free(&writer->sums);
    free(writer->failure);
    free(writer);
}

int sealed_finish(struct sealed_writer *writer, struct sealed **file) {
    struct sealed_trailer *trailer = &writer->trailer;
    write_pages(writer, writer->pending.data, writer->pending.length);
    trailer->payload = writer->flushed;
    trailer->version = FORMAT_VERSION;
    memcpy(trailer->magic, SEALED_MAGIC, sizeof trailer->magic);
    trailer->checksum = sealed_trailer_sum(trailer);
    write_out(writer, writer->sums.items, writer->sums.count * sizeof(uint32_t));
    write_out(writer, trailer, sizeof *trailer);

    int status = sealed_status(writer);
    if (status == 0 && writer->dir.fd >= 0)
        status = file_sync(writer->fd, writer->name);
    if (status == 0)
        status = sealed_map(writer->fd, writer->name, trailer->seed, file);
    if (status == 0)
        (*file)->is_in_memory = writer->dir.fd < 0;
    close_writer(writer, status == 0);
    return status;
}

void sealed_abandon(struct sealed_writer *writer) {
    if (writer)
        close_writer(writer, false);
}
