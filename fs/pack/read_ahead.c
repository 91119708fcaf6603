#include "fs/pack/read_ahead.h"

void read_ahead_open(struct read_ahead *ahead, struct cutter *cutter,
                     const struct destination *destination) {
    *ahead = (struct read_ahead){.starts_early = destination->workers > 1};
    for (size_t i = 0; i < FILES_AHEAD; i++)
        inside_reader_open(&ahead->files[i].inside, cutter, destination, UINT64_MAX);
}

void read_ahead_close(struct read_ahead *ahead) {
    for (size_t i = 0; i < FILES_AHEAD; i++) {
        inside_reader_close(&ahead->files[i].inside);
        buffer_free(&ahead->files[i].bytes);
    }
}

static int fetch_copy(void *opaque, uint64_t offset, size_t length, struct buffer *out) {
    const struct buffer *bytes = opaque;
    buffer_append(out, bytes->data + offset, length);
    return 0;
}

/* Finishes the file that has waited longest, and gives its place. */
static int make_room(struct read_ahead *ahead, struct waiting_file **place) {
    struct waiting_file *oldest = *place = &ahead->files[ahead->next++ % FILES_AHEAD];
    struct inode *inode = oldest->inode;
    oldest->inode = NULL;
    return inode ? read_inside(&oldest->inside, &oldest->file, &inode->second) : 0;
}

int read_ahead_add(struct read_ahead *ahead, const struct inside_file *file, struct inode *inode) {
    struct waiting_file *waiting;
    int status = make_room(ahead, &waiting);
    waiting->bytes.length = 0;
    if (status < 0 || (status = file->fetch(file->opaque, 0, file->size, &waiting->bytes)) < 0)
        return status;
    waiting->inode = inode;
    waiting->file = *file;
    waiting->file.fetch = fetch_copy;
    waiting->file.opaque = &waiting->bytes;
    if (ahead->starts_early)
        read_inside_early(&waiting->inside, &waiting->file);
    return 0;
}

int read_ahead_finish(struct read_ahead *ahead) {
    int status = 0;
    for (size_t i = 0; status == 0 && i < FILES_AHEAD; i++)
        status = make_room(ahead, &(struct waiting_file *){NULL});
    return status;
}
