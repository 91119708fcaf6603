#include "index/match/lookup.h"

/* A look-up caches the pages below this rank. One rare word is no reason to keep its page. */
enum { CACHED_RANKS = 1 << 19 };

static int lookup_in_run(struct vocabulary_reader *reader, const struct vocabulary_run *run,
                         struct bytes key, const struct bytes *text, struct rank_set *set) {
    const struct vocabulary *vocabulary = reader->vocabulary;
    AUTO_BUFFER struct buffer memory = {0};
    for (size_t i = vocabulary_seek(vocabulary, run, key); i < run->end_page; i++) {
        const struct vocabulary_page *page = &vocabulary->pages.items[i];
        if (bytes_compare(vocabulary_first_key(vocabulary, page), key) > 0)
            break;
        reader_refresh(reader);
        struct page own;
        const struct page *unpacked = page->first_rank < CACHED_RANKS
                                          ? reader_page(reader, page)
                                          : reader_cached_page(reader, page);
        if (!unpacked && vocabulary_unpack(vocabulary, page, &memory, &own) < 0)
            return -EIO;
        struct page_walk walk;
        page_walk_start(&walk, unpacked ? unpacked : &own);
        while (page_walk_next(&walk))
            if (bytes_equal(page_walk_key(&walk), key) &&
                (!text || bytes_equal(page_walk_entry(&walk).text, *text)))
                rank_set_add(set, page->first_rank + (uint32_t)walk.next - 1);
    }
    return 0;
}

int lookup_word(struct vocabulary_reader *reader, struct bytes key, const struct bytes *text,
                struct rank_set *set) {
    vector_each (run, &reader->vocabulary->runs)
        if (run_holds_words(run) && lookup_in_run(reader, run, key, text, set) < 0)
            return -EIO;
    return 0;
}

/* It may run on into the next token, since a gap can be split. */
static bool could_start_in(struct bytes gap, struct bytes punctuation) {
    for (size_t at = 0; at < gap.length; at++)
        if (gap.data[at] == punctuation.data[0] &&
            memcmp(gap.data + at, punctuation.data, MIN(punctuation.length, gap.length - at)) == 0)
            return true;
    return false;
}

int lookup_punctuation(struct vocabulary_reader *reader, struct bytes punctuation,
                       struct rank_set *set) {
    vector_each (page, &reader->vocabulary->pages) {
        if (page->kind != TOKEN_GAP)
            continue;
        reader_refresh(reader);
        const struct page *unpacked = reader_page(reader, page);
        if (!unpacked)
            return -EIO;
        struct page_walk walk;
        page_walk_start(&walk, unpacked);
        while (page_walk_next(&walk))
            if (could_start_in(page_walk_entry(&walk).text, punctuation))
                rank_set_add(set, page->first_rank + (uint32_t)walk.next - 1);
    }
    return 0;
}
