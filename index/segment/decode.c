#include "index/segment/decode.h"

#include "index/segment/layout.h"

/* The samples with numbers from `first`, which lie inside an extent and not past `limit`. */
struct samples {
    const struct sample *items;
    size_t first, count;
};

static int samples_up_to(struct window *window, const struct segment *segment,
                         const struct extent *extent, uint64_t limit, struct samples *samples) {
    if (segment_file_check(&segment->codes) < 0)
        return -EIO;
    samples->first = extent->position / SAMPLE_BYTES + 1;
    samples->count =
        MIN(limit, extent->position + extent->stored - 1) / SAMPLE_BYTES + 1 - samples->first;
    if (!samples->count)
        return 0;
    samples->items = sealed_fetch(&window->samples, segment->codes.file, SEGMENT_SAMPLES,
                                  samples->first * sizeof(struct sample),
                                  samples->count * sizeof(struct sample));
    return samples->items ? 0 : -EIO;
}

/* Starts after `skipped` samples; with none, at the start of the extent. */
static struct text_locator start_at(const struct extent *extent, const struct samples *samples,
                                    size_t skipped) {
    if (!skipped)
        return (struct text_locator){
            .extent = extent, .position = (uint32_t)extent->position, .place = {0}};
    const struct sample *sample = &samples->items[skipped - 1];
    return (struct text_locator){.extent = extent,
                                 .position =
                                     (uint32_t)((samples->first + skipped - 1) * SAMPLE_BYTES),
                                 .place = {.offset = sample->offset, .newlines = sample->newlines}};
}

/* Bytes [from, to) of a stored piece, on their way to a buffer. */
struct excerpt {
    struct vocabulary_reader *reader;
    uint64_t from, to;
    struct buffer *out;
    struct text_locator here;
};

static bool is_complete(const struct excerpt *excerpt) {
    return excerpt->here.place.offset >= excerpt->to;
}

static int spell_excerpt(struct excerpt *excerpt, const uint32_t *ranks, size_t count) {
    struct buffer *out = excerpt->out;
    struct text_place *place = &excerpt->here.place;
    size_t start = out->length;
    uint64_t offset = place->offset;
    if (spell_tokens(excerpt->reader, ranks, count, place, out) < 0)
        return -EIO;
    if (offset < excerpt->from) {
        size_t early = MIN(excerpt->from, place->offset) - offset;
        out->length -= early;
        memmove(out->data + start, out->data + start + early, out->length - start);
    }
    return 0;
}

static int spell_blocks(struct excerpt *excerpt, struct window *window,
                        const struct segment *segment, uint32_t end) {
    while (!is_complete(excerpt) && excerpt->here.position < end) {
        struct decoded_block block;
        ssize_t count = window_decode(window, segment, &excerpt->here.position, end, &block);
        if (count < 0 || spell_excerpt(excerpt, block.ranks, (size_t)count) < 0)
            return -EIO;
    }
    return 0;
}

static int spell_from_layout(struct excerpt *excerpt, const struct segment *segment, uint32_t end) {
    u32_vector ranks = {0};
    int status =
        segment->layout->read(segment, (struct range){excerpt->here.position, end}, &ranks);
    for (size_t done = 0; status == 0 && done < ranks.count && !is_complete(excerpt);
         done += BLOCK_BYTES)
        status = spell_excerpt(excerpt, ranks.items + done, MIN(ranks.count - done, BLOCK_BYTES));
    vector_free(&ranks);
    return status;
}

int decode_extent(struct vocabulary_reader *reader, struct window *window,
                  const struct segment *segment, const struct extent *extent, uint64_t from,
                  size_t length, struct buffer *out) {
    if (segment_file_check(&segment->codes) < 0)
        return -EIO;
    bool is_direct = segment->layout->read;
    struct samples samples = {0};
    /* Samples only save time, so damage to them need not cost the text. */
    if ((from > 0 || is_direct) && samples_up_to(window, segment, extent, UINT32_MAX, &samples) < 0)
        samples.count = 0;
    size_t passed = PARTITION_POINT(samples.count, samples.items[at].offset <= from);
    struct excerpt excerpt = {.reader = reader,
                              .from = from,
                              .to = from + length,
                              .out = out,
                              .here = start_at(extent, &samples, passed)};
    /* A sample counts the space that is implied before it, which only the next token spells. */
    size_t reached = PARTITION_POINT(samples.count, samples.items[at].offset <= excerpt.to);
    uint32_t end = reached < samples.count ? (uint32_t)((samples.first + reached) * SAMPLE_BYTES)
                                           : (uint32_t)extent->position + extent->stored;
    size_t start = out->length;
    int status = is_direct ? spell_from_layout(&excerpt, segment, end)
                           : spell_blocks(&excerpt, window, segment, end);
    if (status < 0)
        return status;
    if (!is_complete(&excerpt))
        return sealed_damaged(segment->codes.file, "an extent is shorter than its file says");
    out->length = start + length;
    return 0;
}

static void restart(struct text_locator *locator, struct text_locator start) {
    start.counts_only_lines = locator->counts_only_lines;
    *locator = start;
}

int locator_approach(struct text_locator *locator, struct window *window,
                     const struct segment *segment, const struct extent *extent, uint64_t offset) {
    struct samples samples = {0};
    if (samples_up_to(window, segment, extent, UINT32_MAX, &samples) < 0)
        return -EIO;
    struct text_locator start = start_at(
        extent, &samples, PARTITION_POINT(samples.count, samples.items[at].offset <= offset));
    if (locator->extent != extent || locator->place.offset > offset ||
        locator->position < start.position)
        restart(locator, start);
    return 0;
}

int blocks_around_line(struct window *window, const struct segment *segment,
                       const struct extent *extent, uint64_t newlines, struct range *blocks) {
    struct samples samples = {0};
    if (samples_up_to(window, segment, extent, UINT32_MAX, &samples) < 0)
        return -EIO;
    size_t before = PARTITION_POINT(samples.count, samples.items[at].newlines < newlines);
    size_t within = PARTITION_POINT(samples.count, samples.items[at].newlines <= newlines);
    *blocks = (struct range){(uint32_t)((samples.first + before - 1) * SAMPLE_BYTES),
                             (uint32_t)((samples.first + within) * SAMPLE_BYTES)};
    return 0;
}

int locator_seek(struct text_locator *locator, struct vocabulary_reader *reader,
                 struct window *window, const struct segment *segment, const struct extent *extent,
                 uint32_t position) {
    if (locator->extent != extent || position < locator->position ||
        position / SAMPLE_BYTES != locator->position / SAMPLE_BYTES) {
        /* A sample at the position itself would count an implied space that lies beyond it. */
        struct samples samples = {0};
        if (samples_up_to(window, segment, extent, MAX(position, extent->position + 1) - 1,
                          &samples) < 0)
            return -EIO;
        restart(locator, start_at(extent, &samples, samples.count));
    }
    while (locator->position < position) {
        struct decoded_block block;
        ssize_t count = window_decode(window, segment, &locator->position, position, &block);
        if (count < 0 || (locator->counts_only_lines ? count_token_newlines : measure_tokens)(
                             reader, block.ranks, (size_t)count, &locator->place) < 0) {
            locator->extent = NULL;
            return -EIO;
        }
    }
    return 0;
}
