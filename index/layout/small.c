/* Each chunk of blocks as a zstd frame. */
#include "codec/base/compress.h"
#include "codec/base/parallel.h"
#include "codec/base/sealed_writer.h"
#include "index/layout/layouts.h"
#include "index/segment/frame.h"

enum { COMPRESSION_LEVEL = 13, SMALL_OFFSETS = SEGMENT_LAYOUT };

struct compression {
    struct bytes codes;
    struct buffer *frames;
};

static int compress_chunk(void *opaque, size_t chunk, UNUSED unsigned worker) {
    const struct compression *compression = opaque;
    size_t start = chunk * CHUNK_BYTES;
    struct bytes input = {compression->codes.data + start,
                          MIN(CHUNK_BYTES, compression->codes.length - start)};
    compress_append(&compression->frames[chunk], input, COMPRESSION_LEVEL);
    return 0;
}

static void write_small(const struct segment_draft *draft, struct sealed_writer *writer) {
    size_t chunks = howmany(draft->codes.length, CHUNK_BYTES);
    AUTO_FREE struct buffer *frames = xcalloc(chunks, sizeof *frames);
    AUTO_FREE uint32_t *offsets = xcalloc(chunks + 1, sizeof *offsets);
    parallel_run(chunks, draft->workers, compress_chunk,
                 &(struct compression){draft->codes, frames});
    sealed_begin(writer, SEGMENT_CODES);
    for (size_t i = 0; i < chunks; i++) {
        offsets[i + 1] =
            (uint32_t)(sealed_append(writer, frames[i].data, frames[i].length) + frames[i].length);
        buffer_free(&frames[i]);
    }
    sealed_put(writer, SMALL_OFFSETS, offsets, (chunks + 1) * sizeof *offsets);
}

static int unpack_chunk(const struct segment *segment, uint32_t start, uint32_t end, uint8_t *out) {
    const struct sealed *file = segment->codes.file;
    uint32_t offsets[2];
    if (sealed_copy(file, SMALL_OFFSETS, start / CHUNK_BYTES * sizeof *offsets, sizeof offsets,
                    offsets) < 0)
        return -EIO;
    AUTO_PAGES struct sealed_pages pages = {0};
    struct bytes stored = {.length = offsets[1] - offsets[0]};
    stored.data = sealed_fetch(&pages, file, SEGMENT_CODES, offsets[0], stored.length);
    if (!stored.data)
        return -EIO;
    return decompress(stored, out, end - start) == end - start
               ? 0
               : sealed_damaged(file, "a frame is malformed");
}

static int load_small(const struct segment *segment, uint32_t from, UNUSED uint32_t to,
                      struct window *window) {
    uint32_t start = from - from % CHUNK_BYTES;
    return frame_load(segment, start, MIN(start + CHUNK_BYTES, segment->length), unpack_chunk,
                      window);
}

const struct layout small_layout = {.name = "small",
                                    .scan_cost = 12,
                                    .grain = CHUNK_BYTES,
                                    .write = write_small,
                                    .load = load_small};
