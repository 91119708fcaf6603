#include "index/match/key_pages.h"

#include "index/match/korean.h"

/* Higher than every byte of a key. */
enum { BEYOND_UTF8 = 0xff };

struct descent {
    const struct vocabulary *vocabulary;
    const struct vocabulary_run *run;
    const struct plain_word *word;
    struct buffer key; /* one spelling of the word's letters so far */
    u32_vector *pages;
};

struct page_span {
    size_t first, end;
};

/* The pages that could have a key from `lowest` to `highest`. */
static struct page_span span_between(const struct vocabulary *vocabulary,
                                     const struct vocabulary_run *run, struct bytes lowest,
                                     struct bytes highest) {
    size_t first = vocabulary_seek(vocabulary, run, lowest);
    const struct vocabulary_page *pages = vocabulary->pages.items + first;
    size_t count =
        PARTITION_POINT(run->end_page - first,
                        bytes_compare(vocabulary_first_key(vocabulary, &pages[at]), highest) <= 0);
    return (struct page_span){first, first + count};
}

static void add_span(struct page_span span, u32_vector *pages) {
    for (size_t page = span.first; page < span.end; page++)
        vector_push(pages, (uint32_t)page);
}

static struct page_span span_of_prefix(const struct vocabulary *vocabulary,
                                       const struct vocabulary_run *run, struct buffer *prefix) {
    buffer_push(prefix, BEYOND_UTF8);
    struct bytes highest = buffer_bytes(prefix);
    prefix->length--;
    return span_between(vocabulary, run, buffer_bytes(prefix), highest);
}

void pages_with_prefix(const struct vocabulary *vocabulary, const struct vocabulary_run *run,
                       struct bytes prefix, u32_vector *pages) {
    AUTO_BUFFER struct buffer copy = {0};
    buffer_append(&copy, prefix.data, prefix.length);
    add_span(span_of_prefix(vocabulary, run, &copy), pages);
}

static void add_whole_key(struct descent *descent) {
    struct bytes key = buffer_bytes(&descent->key);
    add_span(span_between(descent->vocabulary, descent->run, key, key), descent->pages);
    if (!descent->word->takes_endings)
        return;
    AUTO_BUFFER struct buffer highest = {0};
    buffer_append(&highest, key.data, key.length);
    buffer_push(&highest, HANGUL_LEAD_LAST + 1);
    buffer_push(&descent->key, HANGUL_LEAD_FIRST);
    add_span(span_between(descent->vocabulary, descent->run, buffer_bytes(&descent->key),
                          buffer_bytes(&highest)),
             descent->pages);
}

/* Each i of the word can be spelled in two or three ways. They are followed only while the keys
 * that start alike fill several pages, so their number does not multiply. */
static void descend(struct descent *descent, size_t at) {
    struct bytes letters = buffer_bytes(&descent->word->letters);
    while (at < letters.length && letters.data[at] != 'i' && letters.data[at] != EITHER_I &&
           letters.data[at] != UNDOTTED_I)
        buffer_push(&descent->key, letters.data[at++]);
    if (at == letters.length) {
        add_whole_key(descent);
        return;
    }
    struct page_span span = span_of_prefix(descent->vocabulary, descent->run, &descent->key);
    if (span.end - span.first <= 1) {
        add_span(span, descent->pages);
        return;
    }
    const char *spellings[] = {"i", letters.data[at] == UNDOTTED_I ? NULL : "i" DOT_ABOVE_TEXT,
                               letters.data[at] == 'i' ? NULL : DOTLESS_I_TEXT};
    size_t length = descent->key.length;
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        if (!spellings[i])
            continue;
        descent->key.length = length;
        buffer_puts(&descent->key, spellings[i]);
        descend(descent, at + 1);
    }
}

void pages_with_word(const struct vocabulary *vocabulary, const struct vocabulary_run *run,
                     struct bytes prefix, const struct plain_word *word, u32_vector *pages) {
    struct descent descent = {.vocabulary = vocabulary, .run = run, .word = word, .pages = pages};
    buffer_append(&descent.key, prefix.data, prefix.length);
    if (word->exact_case) {
        buffer_append(&descent.key, word->key.data, word->key.length);
        add_whole_key(&descent);
    } else {
        descend(&descent, 0);
    }
    buffer_free(&descent.key);
}

void pages_put_in_order(u32_vector *pages) {
    vector_sort(pages, compare_u32);
    size_t kept = 0;
    vector_each (page, pages)
        if (!kept || pages->items[kept - 1] != *page)
            pages->items[kept++] = *page;
    pages->count = kept;
}
