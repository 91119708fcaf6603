/* Counts the distinct tokens of new text, before they have ranks. Each gets a serial number.
 * Equal bytes are distinct tokens if they are read in different ways. A lexicon may see any of the
 * numbered legacy encodings, but only one that the user named. */
#pragma once

#include "codec/vocabulary/page.h"

/* Text given to lexicon_count must be followed by this many readable bytes. */
enum { LEXICON_SLACK = 16 };

struct lexeme {
    uint32_t serial;
    uint16_t raw_length;
    uint8_t kind : 2, charset : 2;
    uint8_t spelled_out : 1; /* text and key follow raw, each after its 16-bit length */
    uint8_t reading : 2, is_joint : 1;
    uint8_t encoding;
    uint8_t bytes[];
};

struct lexicon;

/* `surplus` bounds the tokens that may be counted between two calls of lexicon_is_full. */
struct lexicon *lexicon_new(unsigned workers, size_t surplus);
void lexicon_free(struct lexicon *lexicon);

/* Writes each token's serial number. `tokens` must hold the whole chain of each joint. Workers may
 * call this at the same time. */
void lexicon_count(struct lexicon *lexicon, unsigned worker, const uint8_t *text,
                   struct decoder decoder, const struct token *tokens, size_t count,
                   uint32_t *serials);

/* True when it has used its share of memory. No worker may be counting. */
bool lexicon_is_full(const struct lexicon *lexicon);

/* Ends the counting, and returns how many serial numbers were given out. */
size_t lexicon_close(struct lexicon *lexicon);

/* After closing. A few serial numbers go unused; they have a count of zero and no lexeme. */
uint32_t lexicon_frequency(const struct lexicon *lexicon, uint32_t serial);
const struct lexeme *lexicon_lexeme(const struct lexicon *lexicon, uint32_t serial);

static inline struct entry lexeme_entry(const struct lexeme *lexeme) {
    struct bytes raw = {lexeme->bytes, lexeme->raw_length};
    if (!lexeme->spelled_out)
        return (struct entry){.raw = raw, .text = raw, .key = raw};
    const uint8_t *at = raw.data + raw.length;
    struct bytes text = {at + 2, (size_t)(at[0] | at[1] << 8)};
    at = text.data + text.length;
    return (struct entry){.raw = raw, .text = text, .key = {at + 2, (size_t)(at[0] | at[1] << 8)}};
}
