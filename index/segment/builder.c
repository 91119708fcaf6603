#include "index/segment/builder.h"

#include <assert.h>

/* A codebook row is a code from etdc_encode, with these in the bits that it leaves free. */
enum { RAW_SHIFT = 40, RAW_BITS = 11, WORD_SHIFT = 51, NEWLINES_SHIFT = 52, LENGTH_SHIFT = 60 };
_Static_assert(TOKEN_MAX < 1 << RAW_BITS && PART_MAX <= UINT8_MAX, "codebook fields");

enum { PREFETCH_DISTANCE = 24 };

uint64_t *codebook_new(const struct lexicon *lexicon, const u32_vector *ranks) {
    uint64_t *codebook = xcalloc(ranks->count, sizeof *codebook);
    for (uint32_t serial = 0; serial < ranks->count; serial++) {
        if (!lexicon_frequency(lexicon, serial))
            continue;
        const struct lexeme *lexeme = lexicon_lexeme(lexicon, serial);
        struct bytes text = lexeme_entry(lexeme).text;
        uint64_t newlines = 0;
        for (size_t i = 0; lexeme->kind == TOKEN_GAP && i < text.length; i++)
            newlines += text.data[i] == '\n';
        uint64_t code = etdc_encode(ranks->items[serial]);
        codebook[serial] = (code & low_bits(RAW_SHIFT)) | code >> 56 << LENGTH_SHIFT |
                           (uint64_t)lexeme->raw_length << RAW_SHIFT |
                           (uint64_t)(lexeme->kind == TOKEN_WORD) << WORD_SHIFT |
                           newlines << NEWLINES_SHIFT;
    }
    return codebook;
}

void builder_add(struct segment_builder *builder, const uint64_t *codebook, const uint32_t *serials,
                 size_t count, struct extent *extent) {
    assert(builder->length < SEGMENT_BYTES); /* SEGMENT_LIMIT leaves room for one piece more */
    if (!builder->codes) {
        builder->codes = large_room(SEGMENT_LIMIT);
        builder->samples = xcalloc(SEGMENT_LIMIT / SAMPLE_BYTES, sizeof *builder->samples);
    }
    vector_push(&builder->extent_starts, (uint32_t)builder->length);
    uint8_t *codes = builder->codes;
    size_t end = builder->length;
    size_t next_sample = round_up(end, SAMPLE_BYTES);
    struct sample here = {0};
    uint64_t row_before = 0;
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(&codebook[serials[MIN(i + PREFETCH_DISTANCE, count - 1)]]);
        uint64_t row = codebook[serials[i]];
        /* Counts the space that is implied between two words, without a branch for each token. */
        here.offset += (row & row_before) >> WORD_SHIFT & 1;
        end = etdc_append(codes, end, (row & low_bits(RAW_SHIFT)) | row >> LENGTH_SHIFT << 56);
        if (UNLIKELY(end > next_sample)) {
            builder->samples[next_sample / SAMPLE_BYTES] = here;
            next_sample += SAMPLE_BYTES;
        }
        here.offset += (uint32_t)(row >> RAW_SHIFT & low_bits(RAW_BITS));
        here.newlines += (uint8_t)(row >> NEWLINES_SHIFT);
        row_before = row;
    }
    extent->position = builder->length;
    extent->stored = (uint32_t)(end - builder->length);
    extent->newlines = here.newlines;
    builder->length = end;
    builder->tokens += count;
}

struct segment_draft builder_draft(struct segment_builder *builder, uint32_t id) {
    size_t length = round_up(builder->length, BLOCK_BYTES);
    memset(builder->codes + builder->length, 0, length - builder->length);
    struct segment_draft draft = {.id = id,
                                  .codes = {builder->codes, length},
                                  .samples = builder->samples,
                                  .workers = 1,
                                  .extent_starts = builder->extent_starts.items,
                                  .extent_count = builder->extent_starts.count};
    builder->length = builder->tokens = builder->extent_starts.count = 0;
    return draft;
}

void builder_free(struct segment_builder *builder) {
    large_free(builder->codes, SEGMENT_LIMIT);
    free(builder->samples);
    vector_free(&builder->extent_starts);
    *builder = (struct segment_builder){0};
}
