/* Zstandard. */
#include <zstd.h>
#include <zstd_errors.h>

#include "fs/kinds/compressed.h"

#define MAGIC "\x28\xb5\x2f\xfd"

/* A skippable frame that outlasts the head is more likely zstd's than lz4's. */
static bool recognises(struct bytes head) {
    struct bytes rest = after_skippable_frames(head);
    return !rest.length || has_magic(rest, MAGIC, 4);
}

static bool starts_stream(struct bytes next) {
    return has_magic(next, MAGIC, 4) || is_skippable_frame(next);
}

struct stream {
    ZSTD_DCtx *context;
    size_t wanted;
};

static void *open_stream(void) {
    struct stream stream = {.context = ZSTD_createDCtx(), .wanted = 1};
    if (!stream.context)
        out_of_memory();
    ZSTD_DCtx_setParameter(stream.context, ZSTD_d_windowLogMax,
                           ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    return xmemdup(&stream, sizeof stream);
}

/* A call that fails does not say what it gave before. So each gets one block at most, and nothing
 * while text may still be waiting. */
static int step(void *opaque, struct flow *flow) {
    struct stream *stream = opaque;
    ZSTD_inBuffer in = {.src = flow->in.data, .size = MIN(flow->in.length, stream->wanted)};
    ZSTD_outBuffer out = {.dst = flow->out, .size = flow->room};
    size_t result = ZSTD_decompressStream(stream->context, &out, &in);
    if (ZSTD_isError(result))
        return fail(ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation ? ENOMEM : EINVAL,
                    "%s", ZSTD_getErrorName(result));
    flow_advance(flow, in.pos, out.pos);
    stream->wanted = flow->room ? result : 0;
    return result ? STREAM_GOES_ON : STREAM_ENDED;
}

static void close_stream(void *opaque) {
    struct stream *stream = opaque;
    ZSTD_freeDCtx(stream->context);
    free(stream);
}

static int read_zstd(struct reading *reading, struct input *input) {
    static const struct decompressor zstd = {.name = "zstd",
                                             .starts_stream = starts_stream,
                                             .open = open_stream,
                                             .step = step,
                                             .close = close_stream};
    return compressed_read(reading, input, &zstd);
}

const struct kind zstd_kind = {
    .name = "zstd",
    .family = FAMILY_COMPRESSED,
    .recognises = recognises,
    .read = read_zstd,
};
