#include "fs/sources/read.h"

#include "codec/base/compress.h"
#include "codec/text/cut.h"
#include "index/segment/decode.h"

/* So little text has few words on any one page of the rarer ones. */
#define SPARSE_BYTES (32 * KIB)

static int read_codes(const struct sources *sources, const struct extent *extent, uint64_t from,
                      size_t length, struct buffer *out) {
    const struct segment *segment = sources_segment(sources, extent->source);
    if (!segment)
        return -EIO;
    struct vocabulary_reader reader = reader_open(sources->vocabulary);
    reader.is_sparse = length <= SPARSE_BYTES;
    struct window window = {.copies = true};
    int status = decode_extent(&reader, &window, segment, extent, from, length, out);
    window_close(&window);
    reader_close(&reader);
    return status;
}

static int read_blob(const struct sources *sources, const struct extent *extent, uint64_t from,
                     size_t length, struct buffer *out) {
    const struct sealed *file = sources_blobs(sources, extent->source);
    if (!file)
        return -EIO;
    if (extent->type == EXTENT_RAW) {
        int status =
            sealed_copy(file, 0, extent->position + from, length, buffer_reserve(out, length));
        if (status == 0)
            out->length += length;
        return status;
    }
    AUTO_PAGES struct sealed_pages pages = {0};
    struct bytes frame = {sealed_fetch(&pages, file, 0, extent->position, extent->stored),
                          extent->stored};
    if (!frame.data)
        return -EIO;
    uint8_t *piece = buffer_reserve(out, PIECE_LIMIT);
    if (decompress(frame, piece, PIECE_LIMIT) < (ssize_t)(from + length))
        return sealed_damaged(file, "a frame is malformed");
    memmove(piece, piece + from, length);
    out->length += length;
    return 0;
}

static int read_staged(const struct sources *sources, const struct extent *extent, uint64_t from,
                       size_t length, struct buffer *out) {
    struct journal *journal = sources_journal(sources, extent->source);
    return journal ? journal_read(journal, extent->position + from, length, out) : -EIO;
}

int read_extents(const struct sources *sources, struct extent_list extents, uint64_t offset,
                 size_t length, struct buffer *out) {
    int status = 0;
    for (size_t i = extent_at(extents, offset); status == 0 && length && i < extents.count; i++) {
        const struct extent *extent = &extents.items[i];
        uint64_t from = offset - extent->offset + extent->skip;
        size_t step = MIN(length, extent_end(extent) - offset);
        if (extent->type == EXTENT_HOLE)
            buffer_fill(out, 0, step);
        else if (extent->type == EXTENT_CODES)
            status = read_codes(sources, extent, from, step, out);
        else if (extent->type == EXTENT_STAGED)
            status = read_staged(sources, extent, from, step, out);
        else
            status = read_blob(sources, extent, from, step, out);
        offset += step;
        length -= step;
    }
    return status;
}
