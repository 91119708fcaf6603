#include "codec/base/sealed_writer.h"
#include "index/suffix/phrases.h"
#include "index/suffix/sort.h"
#include "index/suffix/word_text.h"

static int write_phrases(const struct segment_draft *draft, struct sealed_writer *writer) {
    struct word_text text;
    int status = word_text_of(draft, &text);
    u32_vector entries = {0};
    if (status == 0) {
        vector_reserve(&entries, text.symbols.count);
        sort_suffixes(text.symbols.items, text.symbols.count, text.alphabet, draft->workers,
                      entries.items);
        /* In place: drops the suffixes that start at a break, and turns the others into
         * positions. */
        for (size_t i = 0; i < text.symbols.count; i++)
            if (text.symbols.items[entries.items[i]] != BREAK_SYMBOL)
                entries.items[entries.count++] = text.positions.items[entries.items[i]];
    }
    word_text_free(&text);
    sealed_put(writer, ARRAY_EXTENTS, draft->extent_starts,
               draft->extent_count * sizeof *draft->extent_starts);
    if (status == 0)
        array_write(&entries, (uint32_t)draft->codes.length, writer);
    vector_free(&entries);
    return status;
}

/* Turns the entries into word numbers. Each word must be there once. `places` gets, for each word,
 * where it is in the array, from one. */
static bool read_order(struct suffix_array *array, const struct word_text *text, uint32_t *order,
                       uint32_t *places) {
    AUTO_FREE uint32_t *first_in_block =
        xcalloc(array->header.modulus / BLOCK_BYTES + 1, sizeof *first_in_block);
    size_t words = 0;
    for (uint32_t i = (uint32_t)text->symbols.count; i-- > 0;) {
        words += text->symbols.items[i] != BREAK_SYMBOL;
        if (text->symbols.items[i] != BREAK_SYMBOL)
            first_in_block[text->positions.items[i] / BLOCK_BYTES] = i;
    }
    if (words != array->header.entries)
        return false;
    for (uint32_t i = 0; i < words; i++) {
        uint32_t position = array_entry(array, i);
        uint32_t word = first_in_block[position / BLOCK_BYTES];
        while (word + 1 < text->symbols.count && (text->positions.items[word] < position ||
                                                  text->symbols.items[word] == BREAK_SYMBOL))
            word++;
        if (text->positions.items[word] != position || text->symbols.items[word] == BREAK_SYMBOL ||
            places[word])
            return false;
        order[i] = word;
        places[word] = i + 1;
    }
    return true;
}

/* Checks the order in linear time. Neighbours must be in order by their first words. If those are
 * equal, the array itself must have the suffixes after them in order; a break has place zero. */
static bool is_sorted(struct suffix_array *array, const struct word_text *text) {
    AUTO_FREE uint32_t *order = xcalloc(text->symbols.count, sizeof *order);
    AUTO_FREE uint32_t *places = xcalloc(text->symbols.count, sizeof *places);
    bool sorted = read_order(array, text, order, places);
    for (size_t i = 1; sorted && i < array->header.entries; i++) {
        uint32_t a = text->symbols.items[order[i - 1]];
        uint32_t b = text->symbols.items[order[i]];
        sorted = a < b || (a == b && places[order[i - 1] + 1] <= places[order[i] + 1]);
    }
    return sorted;
}

static int verify_phrases(const struct segment_draft *draft, const struct sealed *file) {
    struct segment_draft known = *draft;
    known.extent_starts = sealed_section(file, ARRAY_EXTENTS);
    known.extent_count = sealed_length(file, ARRAY_EXTENTS) / sizeof *known.extent_starts;
    struct suffix_array array;
    if (!known.extent_starts || array_open(&array, file, (uint32_t)draft->codes.length) < 0)
        return -EIO;
    struct word_text text;
    int status = word_text_of(&known, &text);
    if (status == 0 && !is_sorted(&array, &text))
        status = sealed_damaged(file, "it disagrees with its segment");
    word_text_free(&text);
    return status < 0 ? status : array.status;
}

const struct side_index phrases_index = {
    .ending = ".phrases", .write = write_phrases, .verify = verify_phrases};
