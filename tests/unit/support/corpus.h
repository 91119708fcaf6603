/* Takes texts through the tokenizer and the lexicon into a vocabulary. */
#pragma once

#include "codec/vocabulary/ranking.h"
#include "tests/unit/support/texts.h"

extern const struct store_dir in_memory;

struct counted_text {
    struct buffer text;
    struct decoder decoder;
    struct tokenizer tokenizer;
    u32_vector serials, ranks; /* of each token */
};

/* Start from zero. */
struct corpus {
    VECTOR(struct counted_text) texts;
    struct lexicon *lexicon;
    u32_vector ranks; /* of each serial number */
};

/* Returns an empty text to fill, valid until the next call. */
struct buffer *corpus_add(struct corpus *corpus, const struct encoding *encoding);

/* Adds an awkward text, with line breaks and some random bytes, in each encoding. A lexicon
 * serves only one legacy encoding, which `legacy` names. */
void corpus_add_awkward(struct corpus *corpus, const char *legacy, size_t lines);

/* Adds a text with each numbered word from `first` to before `end`, once. */
void corpus_add_numbered(struct corpus *corpus, size_t first, size_t end);

void corpus_rank(struct corpus *corpus, struct vocabulary *vocabulary, unsigned workers,
                 bool reuse);
void corpus_free(struct corpus *corpus);
