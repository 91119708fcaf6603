#include "index/suffix/word_text.h"

#include "index/segment/alphabet.h"
#include "index/segment/rank_counts.h"

#define SKIPPED UINT32_MAX

/* Replaces each rank's frequency by its symbol: SKIPPED for a gap, BREAK_SYMBOL for part of an
 * overlong word, and for a word its alphabetical number, from one. */
static int number_words(struct vocabulary *vocabulary, struct rank_counts *counts,
                        size_t *alphabet) {
    u32_vector ranks = rank_counts_ranks(counts);
    size_t words = 0;
    int status = 0;
    vector_each (rank, &ranks) {
        if (*rank >= vocabulary->size)
            status = fail(EIO, "a segment is damaged: a code is not in the vocabulary");
        enum token_kind kind = status == 0 ? vocabulary_kind(vocabulary, *rank) : TOKEN_GAP;
        *rank_counts_entry(counts, *rank) = kind == TOKEN_GAP ? SKIPPED : BREAK_SYMBOL;
        if (kind == TOKEN_WORD || kind == TOKEN_GLYPH)
            ranks.items[words++] = *rank;
    }
    ranks.count = words;
    u32_vector classes = {0};
    if (status == 0)
        status = sort_alphabetically(vocabulary, &ranks, &classes);
    for (size_t i = 0; i < classes.count; i++)
        *rank_counts_entry(counts, ranks.items[i]) = classes.items[i] + 1;
    *alphabet = classes.count ? *vector_last(&classes) + 2 : 1;
    vector_free(&classes);
    vector_free(&ranks);
    return status;
}

static void add_symbol(struct word_text *text, uint32_t symbol, uint32_t position) {
    bool repeats_break = symbol == BREAK_SYMBOL && text->symbols.count &&
                         *vector_last(&text->symbols) == BREAK_SYMBOL;
    if (symbol != SKIPPED && !repeats_break) {
        vector_push(&text->symbols, symbol);
        vector_push(&text->positions, position);
    }
}

int word_text_of(const struct segment_draft *draft, struct word_text *text) {
    *text = (struct word_text){0};
    struct rank_counts counts = {0};
    size_t tokens = rank_counts_add(&counts, draft->codes);
    vector_reserve(&text->symbols, tokens + draft->extent_count + 1);
    vector_reserve(&text->positions, tokens + draft->extent_count + 1);
    int status = number_words(draft->vocabulary, &counts, &text->alphabet);
    for (uint32_t start = 0, extent = 0; status == 0 && start < draft->codes.length;
         start += BLOCK_BYTES) {
        struct decoded_block block;
        size_t count = etdc_decode_block(draft->codes.data + start, 0, BLOCK_BYTES, &block);
        for (size_t i = 0; i < count; i++) {
            uint32_t position = start + (i ? block.lasts[i - 1] + 1U : 0);
            for (; extent < draft->extent_count && draft->extent_starts[extent] <= position;
                 extent++)
                add_symbol(text, BREAK_SYMBOL, position);
            add_symbol(text, (uint32_t)*rank_counts_entry(&counts, block.ranks[i]), position);
        }
    }
    add_symbol(text, BREAK_SYMBOL, 0);
    rank_counts_free(&counts);
    return status;
}

void word_text_free(struct word_text *text) {
    vector_free(&text->symbols);
    vector_free(&text->positions);
}
