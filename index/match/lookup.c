#include "index/match/lookup.h"

#include "codec/text/joints.h"
#include "index/match/key_pages.h"

/* A look-up caches the pages below this rank. One rare word is no reason to keep its page. */
enum { CACHED_RANKS = 1 << 19 };

/* Entries that are passed over at once, in loops that a compiler can vectorize. */
enum { STRIDE = 16 };

struct lookup {
    const struct plain_word *word;
    bool is_for_joints;
    bool is_by_key; /* only the word's own key will do, in any spelling */
    struct rank_set *set;
    bool has_other_keys;
};

/* If the entry does not match, `*dead` is as plain_word_fits_key gives it. */
static bool entry_matches(struct lookup *lookup, struct page_walk *walk, size_t *dead) {
    const struct plain_word *word = lookup->word;
    struct bytes key = page_walk_key(walk);
    *dead = SIZE_MAX;
    if (lookup->is_by_key)
        return bytes_equal(key, buffer_bytes(&word->key));
    if (lookup->is_for_joints) {
        if (!gap_key_is_joint(key)) {
            *dead = key.data[0] == JOINT_PREFIX ? SIZE_MAX : 1;
            return false;
        }
        bool fits = plain_word_fits_key(word, (struct bytes){key.data + 1, key.length - 1}, dead);
        *dead += *dead != SIZE_MAX;
        return fits;
    }
    if (!plain_word_fits_key(word, key, dead))
        return false;
    bool has_own_key = bytes_equal(key, buffer_bytes(&word->key));
    if ((word->exact_case || !has_own_key) && !plain_word_matches(word, page_walk_entry(walk).text))
        return false;
    lookup->has_other_keys |= !has_own_key;
    return true;
}

static uint8_t least_of_stride(const uint8_t *bytes) {
    uint8_t least = UINT8_MAX;
    for (size_t i = 0; i < STRIDE; i++)
        least = MIN(least, bytes[i]);
    return least;
}

/* Passes over the entries that share so much of the current key. */
static void skip_extensions(struct page_walk *walk, size_t shared) {
    const struct page *page = walk->page;
    size_t next = walk->next;
    size_t bytes = 0;
    for (; next + STRIDE <= page->count && least_of_stride(page->shared + next) >= shared;
         next += STRIDE)
        for (size_t i = 0; i < STRIDE; i++)
            bytes += page_suffix_length(page, next + i);
    for (; next < page->count && page->shared[next] >= shared; next++)
        bytes += page_suffix_length(page, next);
    walk->next = next;
    walk->suffix += bytes;
}

static int lookup_in_page(struct vocabulary_reader *reader, const struct vocabulary_page *page,
                          struct buffer *memory, struct lookup *lookup) {
    reader_refresh(reader);
    struct page own;
    const struct page *unpacked = page->first_rank < CACHED_RANKS
                                      ? reader_page(reader, page)
                                      : reader_cached_page(reader, page);
    if (!unpacked && vocabulary_unpack(reader->vocabulary, page, memory, &own) < 0)
        return -EIO;
    struct page_walk walk;
    page_walk_start(&walk, unpacked ? unpacked : &own);
    for (size_t dead; page_walk_next(&walk);) {
        if (entry_matches(lookup, &walk, &dead))
            rank_set_add(lookup->set, page->first_rank + (uint32_t)walk.next - 1);
        else if (dead != SIZE_MAX)
            skip_extensions(&walk, dead);
    }
    return 0;
}

static int look_up(struct vocabulary_reader *reader, struct lookup *lookup) {
    const struct vocabulary *vocabulary = reader->vocabulary;
    struct bytes prefix = {&(uint8_t){JOINT_PREFIX}, lookup->is_for_joints};
    u32_vector pages = {0};
    vector_each (run, &vocabulary->runs)
        if (lookup->is_for_joints ? run->kind == TOKEN_GAP : run_holds_words(run))
            pages_with_word(vocabulary, run, prefix, lookup->word, &pages);
    pages_put_in_order(&pages);
    AUTO_BUFFER struct buffer memory = {0};
    int status = 0;
    for (size_t i = 0; status == 0 && i < pages.count; i++)
        status = lookup_in_page(reader, &vocabulary->pages.items[pages.items[i]], &memory, lookup);
    vector_free(&pages);
    return status;
}

int lookup_key(struct vocabulary_reader *reader, struct bytes key, struct rank_set *set) {
    AUTO_PLAIN_WORD struct plain_word word = {.exact_case = true};
    buffer_append(&word.key, key.data, key.length);
    return look_up(reader, &(struct lookup){.word = &word, .is_by_key = true, .set = set});
}

int lookup_word(struct vocabulary_reader *reader, const struct plain_word *word,
                struct rank_set *set) {
    struct lookup lookup = {.word = word, .set = set};
    return look_up(reader, &lookup) < 0 ? -EIO : lookup.has_other_keys;
}

int lookup_joints(struct vocabulary_reader *reader, const struct plain_word *word,
                  struct rank_set *set) {
    return look_up(reader, &(struct lookup){.word = word, .is_for_joints = true, .set = set});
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
