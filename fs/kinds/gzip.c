/* gzip, and with it dictzip and bgzip. */
#include <zlib.h>

#include "codec/base/library.h"
#include "fs/kinds/compressed.h"

#define FUNCTIONS(each) each(inflateInit2_) each(inflate) each(inflateEnd)
OPTIONAL_LIBRARY(zlib, "libz.so.1", FUNCTIONS)

static bool recognises(struct bytes head) {
    return has_magic(head, "\x1f\x8b\x08", 3);
}

static void *open_stream(void) {
    enum { GZIP_WRAPPER = 16 };
    z_stream *stream = xcalloc(1, sizeof *stream);
    if (zlib.inflateInit2_(stream, MAX_WBITS + GZIP_WRAPPER, ZLIB_VERSION, sizeof *stream) != Z_OK)
        out_of_memory();
    return stream;
}

static int step(void *opaque, struct flow *flow) {
    z_stream *stream = opaque;
    stream->next_in = (Bytef *)flow->in.data;
    stream->avail_in = (uInt)flow->in.length;
    stream->next_out = flow->out;
    stream->avail_out = (uInt)flow->room;
    int result = zlib.inflate(stream, Z_NO_FLUSH);
    flow_advance(flow, flow->in.length - stream->avail_in, flow->room - stream->avail_out);
    if (result == Z_OK || result == Z_BUF_ERROR)
        return STREAM_GOES_ON;
    if (result == Z_STREAM_END)
        return STREAM_ENDED;
    return fail(result == Z_MEM_ERROR ? ENOMEM : EINVAL, "%s",
                stream->msg ? stream->msg : "it cannot be decoded");
}

static void close_stream(void *stream) {
    zlib.inflateEnd(stream);
    free(stream);
}

static int read_gzip(struct reading *reading, struct input *input) {
    static const struct decompressor gzip = {.name = "gzip",
                                             .starts_stream = recognises,
                                             .open = open_stream,
                                             .step = step,
                                             .close = close_stream};
    if (zlib_load())
        return compressed_read(reading, input, &gzip);
    reading_note_missing(reading, "zlib", "zlib1g");
    return 0;
}

static void prepare(void) {
    zlib_load();
}

const struct kind gzip_kind = {
    .name = "gzip",
    .family = FAMILY_COMPRESSED,
    .recognises = recognises,
    .read = read_gzip,
    .prepare = prepare,
};
