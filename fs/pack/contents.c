#include "fs/pack/contents.h"

#include "codec/base/file.h"

#define SCRATCH_NAME "a scratch file"
#define COPY_STEP (256 * KIB)

/* A file's bytes, where the reader can ask for any of them. */
struct seekable {
    int fd;
    uint64_t size;
};

/* Passes a stream on, and learns its kind from the first bytes. If the file is of a kind and cannot
 * be read again, they are also copied to a scratch file. */
struct watched_stream {
    struct stream stream;
    struct packer *packer;
    struct stream *source;
    bool has_begun;
    const struct kind *kind;
    struct seekable again;
    int scratch; /* or -1 */
};

static int read_descriptor(struct stream *stream, size_t length, struct buffer *out) {
    const struct descriptor_stream *input = (struct descriptor_stream *)stream;
    ssize_t count = read(input->fd, buffer_reserve(out, length), length);
    if (count < 0)
        return fail_errno("cannot read %s", input->name);
    out->length += (size_t)count;
    return 0;
}

struct descriptor_stream descriptor_stream(int fd, const char *name) {
    return (struct descriptor_stream){.stream.read = read_descriptor, .fd = fd, .name = name};
}

/* The first read of a stream asks for more than a head. */
static int read_head(struct watched_stream *watched, size_t length, struct buffer *out) {
    size_t start = out->length;
    int status = 0;
    for (size_t had = SIZE_MAX;
         status == 0 && had != out->length && out->length - start < SNIFF_BYTES;) {
        had = out->length;
        status = watched->source->read(watched->source, length - (had - start), out);
    }
    watched->has_begun = true;
    if (status < 0 || out->length == start || watched->packer->cutter.rules.is_raw)
        return status;
    watched->kind =
        kind_of((struct bytes){out->data + start, MIN(out->length - start, SNIFF_BYTES)});
    if (watched->kind && watched->again.fd < 0)
        watched->again.fd = watched->scratch = file_scratch(watched->packer->directory);
    return watched->kind ? MIN(watched->again.fd, 0) : 0;
}

static int read_watched(struct stream *stream, size_t length, struct buffer *out) {
    struct watched_stream *watched = (struct watched_stream *)stream;
    size_t start = out->length;
    int status = watched->has_begun ? watched->source->read(watched->source, length, out)
                                    : read_head(watched, length, out);
    if (status == 0 && watched->scratch >= 0)
        status = file_write_at(watched->scratch, out->data + start, out->length - start,
                               watched->again.size, SCRATCH_NAME);
    watched->again.size += out->length - start;
    return status;
}

static uint64_t skip_watched(struct stream *stream) {
    struct watched_stream *watched = (struct watched_stream *)stream;
    bool can_skip = watched->source->skip_zeros && watched->scratch < 0;
    uint64_t skipped = can_skip ? watched->source->skip_zeros(watched->source) : 0;
    watched->again.size += skipped;
    return skipped;
}

static int fetch_bytes(void *opaque, uint64_t offset, size_t length, struct buffer *out) {
    const struct seekable *file = opaque;
    int status = file_read_at(file->fd, buffer_reserve(out, length), length, offset,
                              "a file that is being packed");
    if (status == 0)
        out->length += length;
    return status;
}

static int encode(struct packer *packer, struct inode *inode, struct stream *stream) {
    extent_vector extents = {0};
    struct cutting cutting = {.must_sniff = true, .extents = &extents};
    int status = cut_stream(&packer->cutter, stream, &cutting);
    inode_set_extents(inode, (struct extent_list){extents.items, extents.count});
    inode_set_form(inode, cutting.form);
    inode_set_second(inode, NULL);
    if (cutting.is_unmarked_utf16)
        map_insert(&packer->unmarked, inode->attributes.number);
    vector_free(&extents);
    return status;
}

static int fill_as_it_is(struct packer *packer, struct inode *inode, struct stream *stream,
                         int fd) {
    struct watched_stream watched = {.stream = {read_watched, skip_watched},
                                     .packer = packer,
                                     .source = stream,
                                     .again.fd = fd,
                                     .scratch = -1};
    int status = encode(packer, inode, &watched.stream);
    struct inside_file file = {.kind = watched.kind,
                               .size = watched.again.size,
                               .fetch = fetch_bytes,
                               .opaque = &watched.again,
                               .extents = inode_extents(inode)};
    if (status == 0 && file.kind)
        status = file.size <= READ_AHEAD_BYTES
                     ? read_ahead_add(&packer->ahead, &file, inode)
                     : read_inside(&packer->inside, &file, &inode->second);
    close_descriptor(&watched.scratch);
    return status;
}

static int copy_stream(struct stream *stream, struct seekable *copy) {
    AUTO_BUFFER struct buffer block = {0};
    int status;
    do {
        block.length = 0;
        status = stream->read(stream, COPY_STEP, &block);
        if (status == 0)
            status = file_write_at(copy->fd, block.data, block.length, copy->size, SCRATCH_NAME);
        copy->size += block.length;
    } while (status == 0 && block.length);
    return status;
}

/* Gives 1 if `plain` has all that was inside. Anything less must not take the file's place. */
static int decompress_into(struct packer *packer, struct seekable *packed, int plain) {
    AUTO_BUFFER struct buffer head = {0};
    int status = fetch_bytes(packed, 0, MIN(packed->size, SNIFF_BYTES), &head);
    const struct kind *kind = status == 0 && head.length ? kind_of(buffer_bytes(&head)) : NULL;
    if (!kind || kind->family != FAMILY_COMPRESSED)
        return status;
    struct read_request request = {.purpose = READ_TO_UNPACK,
                                   .fetch = fetch_bytes,
                                   .opaque = packed,
                                   .size = packed->size,
                                   .encoding = "",
                                   .cancel = packer->options->cancel};
    reader_start(packer->inside.reader, &request);
    struct read_event event;
    for (uint64_t size = 0;
         status == 0 && (status = reader_next(packer->inside.reader, &event)) == 0;) {
        if (event.type == EVENT_END || event.type == EVENT_NOTE || event.type == EVENT_SETBACK)
            return event.type == EVENT_END;
        if (event.type == EVENT_TEXT) {
            status = file_write_at(plain, event.data.data, event.data.length, size, SCRATCH_NAME);
            size += event.data.length;
        }
    }
    return status;
}

static int fill_unpacked(struct packer *packer, struct inode *inode, struct stream *stream) {
    AUTO_CLOSE int copy = file_scratch(packer->directory);
    AUTO_CLOSE int plain = file_scratch(packer->directory);
    struct seekable packed = {.fd = copy};
    int status = copy < 0 || plain < 0 ? MIN(copy, plain) : copy_stream(stream, &packed);
    if (status == 0)
        status = decompress_into(packer, &packed, plain);
    if (status < 0)
        return status;
    if (status > 0)
        vector_push(&packer->unpacked, inode->attributes.number);
    struct descriptor_stream chosen = descriptor_stream(status > 0 ? plain : copy, SCRATCH_NAME);
    return fill_as_it_is(packer, inode, &chosen.stream, chosen.fd);
}

int packer_fill(struct packer *packer, struct inode *inode, struct contents contents) {
    return contents.may_unpack && packer->options->unpacks
               ? fill_unpacked(packer, inode, contents.stream)
               : fill_as_it_is(packer, inode, contents.stream, contents.fd);
}
