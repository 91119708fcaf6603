/* The blocks as zstd frames, whose size depends on the level. */
#include "codec/base/compress.h"
#include "codec/base/parallel.h"
#include "codec/base/sealed_writer.h"
#include "index/layout/layouts.h"
#include "index/layout/padding.h"
#include "index/segment/frame.h"

enum { SMALL_OFFSETS = SEGMENT_LAYOUT };

/* So much of a segment is compressed to judge all of it. */
#define SAMPLED_BYTES (2 * MIB)

/* Of `count` frames, spread evenly over a draft. */
struct compression {
    const struct segment_draft *draft;
    struct level level;
    size_t count;
    struct buffer *frames;
};

static size_t frames_in(const struct segment_draft *draft) {
    return howmany(draft->codes.length, level_numbered(draft->style.level).frame_bytes);
}

static struct bytes blocks_of(const struct compression *compression, size_t index) {
    struct bytes all = compression->draft->codes;
    size_t frame_bytes = compression->level.frame_bytes;
    size_t start = index * frames_in(compression->draft) / compression->count * frame_bytes;
    return (struct bytes){all.data + start, MIN(frame_bytes, all.length - start)};
}

static int compress_frame(void *opaque, size_t index, UNUSED unsigned worker) {
    const struct compression *compression = opaque;
    AUTO_BUFFER struct buffer codes = {0};
    padding_remove(blocks_of(compression, index), &codes);
    compress_append(&compression->frames[index], buffer_bytes(&codes),
                    compression->level.zstd_level);
    return 0;
}

static struct compression compress_frames(const struct segment_draft *draft, size_t count) {
    struct compression compression = {.draft = draft,
                                      .level = level_numbered(draft->style.level),
                                      .count = count,
                                      .frames = xcalloc(count, sizeof(struct buffer))};
    parallel_run(count, draft->workers, compress_frame, &compression);
    return compression;
}

double small_share(const struct segment_draft *draft) {
    size_t sampled = MAX(SAMPLED_BYTES / level_numbered(draft->style.level).frame_bytes, 8);
    struct compression sample = compress_frames(draft, MIN(frames_in(draft), sampled));
    size_t before = 0;
    size_t after = 0;
    for (size_t i = 0; i < sample.count; i++) {
        before += blocks_of(&sample, i).length;
        after += sample.frames[i].length;
        buffer_free(&sample.frames[i]);
    }
    free(sample.frames);
    return (double)after / (double)before;
}

static void write_small(const struct segment_draft *draft, struct sealed_writer *writer) {
    size_t count = frames_in(draft);
    AUTO_FREE struct buffer *frames = compress_frames(draft, count).frames;
    AUTO_FREE uint32_t *offsets = xcalloc(count + 1, sizeof *offsets);
    sealed_begin(writer, SEGMENT_CODES);
    for (size_t i = 0; i < count; i++) {
        offsets[i + 1] =
            (uint32_t)(sealed_append(writer, frames[i].data, frames[i].length) + frames[i].length);
        buffer_free(&frames[i]);
    }
    sealed_put(writer, SMALL_OFFSETS, offsets, (count + 1) * sizeof *offsets);
}

static bool expand(struct bytes stored, bool keeps_padding, uint8_t *blocks, size_t length) {
    size_t size = decompressed_size(stored);
    return (keeps_padding ? size == length : size <= length) &&
           decompress(stored, blocks + length - size, size) == (ssize_t)size &&
           (keeps_padding || padding_restore(blocks, length, size));
}

static int unpack_frame(const struct segment *segment, uint32_t start, uint32_t end, uint8_t *out) {
    const struct sealed *file = segment->codes.file;
    uint32_t offsets[2];
    if (sealed_copy(file, SMALL_OFFSETS, start / style_grain(segment->style) * sizeof *offsets,
                    sizeof offsets, offsets) < 0)
        return -EIO;
    AUTO_PAGES struct sealed_pages pages = {0};
    struct bytes stored = {.length = offsets[1] - offsets[0]};
    stored.data = sealed_fetch(&pages, file, SEGMENT_CODES, offsets[0], stored.length);
    if (!stored.data)
        return -EIO;
    return expand(stored, segment->style.level == 0, out, end - start)
               ? 0
               : sealed_damaged(file, "a frame is malformed");
}

static int load_small(const struct segment *segment, uint32_t from, UNUSED uint32_t to,
                      struct window *window) {
    uint32_t grain = style_grain(segment->style);
    uint32_t start = from - from % grain;
    return frame_load(segment, start, MIN(start + grain, segment->length), unpack_frame, window);
}

const struct layout small_layout = {
    .name = "small", .scan_cost = 12, .write = write_small, .load = load_small};
