/* xz. */
#include "codec/base/library.h"
#include "fs/kinds/compressed.h"

static bool recognises(struct bytes head) {
    return has_magic(head, "\3757zXZ\0", 6);
}

#if __has_include(<lzma.h>)
#include <lzma.h>

#define FUNCTIONS(each) each(lzma_stream_decoder) each(lzma_code) each(lzma_end)
OPTIONAL_LIBRARY(liblzma, "liblzma.so.5", FUNCTIONS)

static void *open_stream(void) {
    lzma_stream *stream = xcalloc(1, sizeof *stream);
    if (liblzma.lzma_stream_decoder(stream, UINT64_MAX, 0) != LZMA_OK)
        out_of_memory();
    return stream;
}

static int step(void *opaque, struct flow *flow) {
    lzma_stream *stream = opaque;
    stream->next_in = flow->in.data;
    stream->avail_in = flow->in.length;
    stream->next_out = flow->out;
    stream->avail_out = flow->room;
    lzma_ret result = liblzma.lzma_code(stream, LZMA_RUN);
    flow_advance(flow, flow->in.length - stream->avail_in, flow->room - stream->avail_out);
    if (result == LZMA_OK || result == LZMA_BUF_ERROR)
        return STREAM_GOES_ON;
    if (result == LZMA_STREAM_END)
        return STREAM_ENDED;
    if (result == LZMA_OPTIONS_ERROR)
        return fail(EINVAL, "it names an unknown filter or option");
    return fail(result == LZMA_MEM_ERROR ? ENOMEM : EINVAL, "a block or its checksum is wrong");
}

static void close_stream(void *stream) {
    liblzma.lzma_end(stream);
    free(stream);
}

static int read_xz(struct reading *reading, struct input *input) {
    static const struct decompressor xz = {.name = "xz",
                                           .starts_stream = recognises,
                                           .open = open_stream,
                                           .step = step,
                                           .close = close_stream};
    if (liblzma_load())
        return compressed_read(reading, input, &xz);
    reading_note_missing(reading, "liblzma", "liblzma5");
    return 0;
}
#else
static int read_xz(struct reading *reading, UNUSED struct input *input) {
    reading_note_missing(reading, "support for xz", "liblzma-dev, and build lexfs again");
    return 0;
}
#endif

const struct kind xz_kind = {
    .name = "xz",
    .family = FAMILY_COMPRESSED,
    .recognises = recognises,
    .read = read_xz,
};
