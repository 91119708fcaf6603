/* Lays tokens out as the blocks and samples of a segment. */
#pragma once

#include "codec/vocabulary/lexicon.h"
#include "index/segment/extent.h"
#include "index/segment/segment.h"

/* For each serial number of a closed lexicon, all that laying it out needs. The caller frees it. */
uint64_t *codebook_new(const struct lexicon *lexicon, const u32_vector *ranks);

/* Start from zero. */
struct segment_builder {
    uint8_t *codes;
    struct sample *samples;
    size_t length, tokens;
    u32_vector extent_starts;
};

/* Adds one piece of text, and sets the extent's position, stored size and newlines. */
void builder_add(struct segment_builder *builder, const uint64_t *codebook, const uint32_t *serials,
                 size_t count, struct extent *extent);

/* With a phrase index it holds half the tokens, since sorting their suffixes takes several times
 * their memory. */
static inline bool builder_is_full(const struct segment_builder *builder,
                                   struct segment_style style) {
    size_t tokens_max = style_has(style, INDEX_PHRASES) ? SEGMENT_TOKENS / 2 : SEGMENT_TOKENS;
    return builder->length >= SEGMENT_BYTES || builder->tokens >= tokens_max;
}

/* Empties the builder. The draft is valid until the builder is next used. */
struct segment_draft builder_draft(struct segment_builder *builder, uint32_t id);

void builder_free(struct segment_builder *builder);
