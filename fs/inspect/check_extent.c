#include "fs/inspect/check_extent.h"

#include "fs/sources/read.h"
#include "index/segment/decode.h"

static int check_sample(struct window *window, const struct segment *segment, uint32_t position,
                        struct text_place place) {
    const struct sample *sample =
        sealed_fetch(&window->samples, segment->codes.file, SEGMENT_SAMPLES,
                     position / SAMPLE_BYTES * sizeof *sample, sizeof *sample);
    if (!sample)
        return -EIO;
    bool agrees = sample->newlines == place.newlines && sample->offset == place.offset;
    return agrees ? 0 : sealed_damaged(segment->codes.file, "a sample is wrong");
}

static int check_codes(const struct segment *segment, const struct extent *extent,
                       struct vocabulary_reader *reader, struct window *window) {
    struct text_place place = {0};
    uint32_t end = (uint32_t)extent->position + extent->stored;
    for (uint32_t position = (uint32_t)extent->position; position < end;) {
        uint32_t start = position;
        struct text_place before = place;
        struct decoded_block block;
        ssize_t count = window_decode(window, segment, &position, end, &block);
        if (count < 0 || measure_tokens(reader, block.ranks, (size_t)count, &place) < 0)
            return -EIO;
        if (start % SAMPLE_BYTES || start == extent->position || !count)
            continue;
        before.offset +=
            before.after_word && vocabulary_kind(reader->vocabulary, block.ranks[0]) == TOKEN_WORD;
        if (check_sample(window, segment, start, before) < 0)
            return -EIO;
    }
    bool agrees = place.offset == extent->length && place.newlines == extent->newlines;
    return agrees ? 0 : sealed_damaged(segment->codes.file, "an extent has the wrong length");
}

int check_extent(const struct sources *sources, const struct extent *extent) {
    if (extent->type == EXTENT_HOLE)
        return 0;
    if (extent->type != EXTENT_CODES || extent->loose) {
        AUTO_BUFFER struct buffer data = {0};
        return read_extents(sources, (struct extent_list){extent, 1}, extent->offset,
                            extent->length, &data);
    }
    const struct segment *segment = sources_segment(sources, extent->source);
    struct vocabulary_reader reader = reader_open(sources->vocabulary);
    struct window window = {.copies = true};
    int status = segment ? check_codes(segment, extent, &reader, &window) : -EIO;
    window_close(&window);
    reader_close(&reader);
    return status;
}
