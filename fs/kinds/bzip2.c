/* bzip2. */
#include "codec/base/library.h"
#include "fs/kinds/compressed.h"

/* Text may start with "BZh" too, so the mark of a block, or of the end, must follow. */
static bool recognises(struct bytes head) {
    return has_magic(head, "BZh", 3) && head.length >= 10 &&
           (memcmp(head.data + 4, "1AY&SY", 6) == 0 ||
            memcmp(head.data + 4, "\x17\x72\x45\x38\x50\x90", 6) == 0);
}

#if __has_include(<bzlib.h>)
#include <bzlib.h>

#define FUNCTIONS(each) each(BZ2_bzDecompressInit) each(BZ2_bzDecompress) each(BZ2_bzDecompressEnd)
OPTIONAL_LIBRARY(libbz2, "libbz2.so.1", FUNCTIONS)

static void *open_stream(void) {
    bz_stream *stream = xcalloc(1, sizeof *stream);
    if (libbz2.BZ2_bzDecompressInit(stream, 0, 0) != BZ_OK)
        out_of_memory();
    return stream;
}

static int step(void *opaque, struct flow *flow) {
    bz_stream *stream = opaque;
    stream->next_in = (char *)flow->in.data;
    stream->avail_in = (unsigned)flow->in.length;
    stream->next_out = (char *)flow->out;
    stream->avail_out = (unsigned)flow->room;
    int result = libbz2.BZ2_bzDecompress(stream);
    flow_advance(flow, flow->in.length - stream->avail_in, flow->room - stream->avail_out);
    if (result == BZ_OK)
        return STREAM_GOES_ON;
    if (result == BZ_STREAM_END)
        return STREAM_ENDED;
    return fail(result == BZ_MEM_ERROR ? ENOMEM : EINVAL, "a block or its checksum is wrong");
}

static void close_stream(void *stream) {
    libbz2.BZ2_bzDecompressEnd(stream);
    free(stream);
}

static int read_bzip2(struct reading *reading, struct input *input) {
    static const struct decompressor bzip2 = {.name = "bzip2",
                                              .starts_stream = recognises,
                                              .open = open_stream,
                                              .step = step,
                                              .close = close_stream};
    if (libbz2_load())
        return compressed_read(reading, input, &bzip2);
    reading_note_missing(reading, "libbz2", "libbz2-1.0");
    return 0;
}
#else
static int read_bzip2(struct reading *reading, UNUSED struct input *input) {
    reading_note_missing(reading, "support for bzip2", "libbz2-dev, and build lexfs again");
    return 0;
}
#endif

const struct kind bzip2_kind = {
    .name = "bzip2",
    .family = FAMILY_COMPRESSED,
    .recognises = recognises,
    .read = read_bzip2,
};
