/* The frame format of LZ4, and the legacy one before it. */
#include "codec/base/bits.h"
#include "codec/base/library.h"
#include "fs/kinds/compressed.h"

#define MAGIC "\x04\x22\x4d\x18"
#define LEGACY_MAGIC "\x02\x21\x4c\x18"

static bool recognises(struct bytes head) {
    return has_magic(after_skippable_frames(head), MAGIC, 4) || has_magic(head, LEGACY_MAGIC, 4);
}

#if __has_include(<lz4frame.h>)
#include <lz4.h>
#include <lz4frame.h>

/* clang-format off */
#define FUNCTIONS(each) \
    each(LZ4F_createDecompressionContext) each(LZ4F_freeDecompressionContext) \
    each(LZ4F_decompress) each(LZ4F_isError) each(LZ4F_getErrorName) each(LZ4_decompress_safe)
/* clang-format on */
OPTIONAL_LIBRARY(liblz4, "liblz4.so.1", FUNCTIONS)

static bool starts_stream(struct bytes next) {
    return has_magic(next, MAGIC, 4) || has_magic(next, LEGACY_MAGIC, 4) ||
           is_skippable_frame(next);
}

enum { BLOCK_HEADER = 4, LEGACY_BLOCK_MAX = 8 << 20 };

struct stream {
    LZ4F_dctx *context;
    size_t wanted;
    bool has_started, is_legacy;
    struct buffer block, text; /* of a legacy frame */
    size_t given;              /* of the text */
};

static void *open_stream(void) {
    struct stream stream = {.wanted = 1};
    if (liblz4.LZ4F_isError(liblz4.LZ4F_createDecompressionContext(&stream.context, LZ4F_VERSION)))
        out_of_memory();
    return xmemdup(&stream, sizeof stream);
}

/* A call that fails does not say what it gave before. So each stops short of the next block's
 * header, and gets nothing while text may still be waiting. */
static int step_frame(struct stream *stream, struct flow *flow) {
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

/* A legacy frame has no mark at its end: it stops where no size of a block follows. */
static int start_legacy_block(struct stream *stream, struct flow *flow) {
    stream->wanted = flow->in.length < BLOCK_HEADER ? 0 : load32(flow->in.data);
    if (!stream->wanted || stream->wanted > LZ4_COMPRESSBOUND(LEGACY_BLOCK_MAX))
        return STREAM_ENDED;
    flow_advance(flow, BLOCK_HEADER, 0);
    return STREAM_GOES_ON;
}

static int fill_legacy_block(struct stream *stream, struct flow *flow) {
    size_t taken = MIN(flow->in.length, stream->wanted);
    buffer_append(&stream->block, flow->in.data, taken);
    flow_advance(flow, taken, 0);
    stream->wanted -= taken;
    if (stream->wanted)
        return STREAM_GOES_ON;
    stream->text.length = stream->given = 0;
    char *text = (char *)buffer_reserve(&stream->text, LEGACY_BLOCK_MAX);
    int length = liblz4.LZ4_decompress_safe((const char *)stream->block.data, text,
                                            (int)stream->block.length, LEGACY_BLOCK_MAX);
    if (length < 0)
        return fail(EINVAL, "a block is malformed");
    stream->text.length = (size_t)length;
    stream->block.length = 0;
    return STREAM_GOES_ON;
}

static int step_legacy(struct stream *stream, struct flow *flow) {
    size_t given = MIN(flow->room, stream->text.length - stream->given);
    if (!given)
        return stream->wanted ? fill_legacy_block(stream, flow) : start_legacy_block(stream, flow);
    memcpy(flow->out, stream->text.data + stream->given, given);
    stream->given += given;
    flow_advance(flow, 0, given);
    return STREAM_GOES_ON;
}

static int step(void *opaque, struct flow *flow) {
    struct stream *stream = opaque;
    if (!stream->has_started && has_magic(flow->in, LEGACY_MAGIC, 4)) {
        stream->is_legacy = true;
        stream->wanted = 0;
        flow_advance(flow, 4, 0);
    }
    stream->has_started = true;
    return stream->is_legacy ? step_legacy(stream, flow) : step_frame(stream, flow);
}

static void close_stream(void *opaque) {
    struct stream *stream = opaque;
    liblz4.LZ4F_freeDecompressionContext(stream->context);
    buffer_free(&stream->block);
    buffer_free(&stream->text);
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
