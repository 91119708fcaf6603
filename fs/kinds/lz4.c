/* The frame format of LZ4. */
#include "codec/base/library.h"
#include "fs/kinds/compressed.h"

#define MAGIC "\x04\x22\x4d\x18"

static bool recognises(struct bytes head) {
    return has_magic(after_skippable_frames(head), MAGIC, 4);
}

#if __has_include(<lz4frame.h>)
#include <lz4frame.h>

/* clang-format off */
#define FUNCTIONS(each) \
    each(LZ4F_createDecompressionContext) each(LZ4F_freeDecompressionContext) \
    each(LZ4F_decompress) each(LZ4F_isError) each(LZ4F_getErrorName)
/* clang-format on */
OPTIONAL_LIBRARY(liblz4, "liblz4.so.1", FUNCTIONS)

static bool starts_stream(struct bytes next) {
    return has_magic(next, MAGIC, 4) || is_skippable_frame(next);
}

struct stream {
    LZ4F_dctx *context;
    size_t wanted;
};

static void *open_stream(void) {
    struct stream stream = {.wanted = 1};
    if (liblz4.LZ4F_isError(liblz4.LZ4F_createDecompressionContext(&stream.context, LZ4F_VERSION)))
        out_of_memory();
    return xmemdup(&stream, sizeof stream);
}

/* A call that fails does not say what it gave before. So each stops short of the next block's
 * header, and gets nothing while text may still be waiting. */
static int step(void *opaque, struct flow *flow) {
    enum { BLOCK_HEADER = 4 };
    struct stream *stream = opaque;
    size_t taken = MIN(flow->in.length, stream->wanted);
    size_t given = flow->room;
    size_t result =
        liblz4.LZ4F_decompress(stream->context, flow->out, &given, flow->in.data, &taken, NULL);
    if (liblz4.LZ4F_isError(result))
        return fail(EINVAL, "%s", liblz4.LZ4F_getErrorName(result));
    flow_advance(flow, taken, given);
    stream->wanted = result > BLOCK_HEADER ? result - BLOCK_HEADER : result;
    if (!flow->room)
        stream->wanted = 0;
    return result ? STREAM_GOES_ON : STREAM_ENDED;
}

static void close_stream(void *opaque) {
    struct stream *stream = opaque;
    liblz4.LZ4F_freeDecompressionContext(stream->context);
    free(stream);
}

static int read_lz4(struct reading *reading, struct input *input) {
    static const struct decompressor lz4 = {.name = "lz4",
                                            .starts_stream = starts_stream,
                                            .open = open_stream,
                                            .step = step,
                                            .close = close_stream};
    if (liblz4_load())
        return compressed_read(reading, input, &lz4);
    reading_note_missing(reading, "liblz4", "liblz4-1");
    return 0;
}
#else
static int read_lz4(struct reading *reading, UNUSED struct input *input) {
    reading_note_missing(reading, "support for lz4", "liblz4-dev, and build lexfs again");
    return 0;
}
#endif

const struct kind lz4_kind = {
    .name = "lz4",
    .family = FAMILY_COMPRESSED,
    .recognises = recognises,
    .read = read_lz4,
};
