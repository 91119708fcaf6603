#include "index/match/lookup.h"

#include "codec/text/escapes.h"
#include "codec/text/joints.h"
#include "index/match/key_pages.h"

struct lookup {
    const struct plain_word *word;
    bool has_other_keys;
};

static bool is_own_key(void *opaque, struct bytes key, UNUSED struct page_walk *walk,
                       UNUSED size_t *dead) {
    return bytes_equal(key, buffer_bytes(&((struct lookup *)opaque)->word->key));
}

static bool word_matches(void *opaque, struct bytes key, struct page_walk *walk, size_t *dead) {
    struct lookup *lookup = opaque;
    const struct plain_word *word = lookup->word;
    if (!plain_word_fits_key(word, key, dead))
        return false;
    bool has_own_key = bytes_equal(key, buffer_bytes(&word->key));
    if (walk && (word->exact_case || !has_own_key) &&
        !plain_word_matches(word, page_walk_entry(walk).text))
        return false;
    lookup->has_other_keys |= !has_own_key;
    return true;
}

/* Gives 1 if a match has another key than the word's own. */
static int look_up(struct vocabulary_reader *reader, const struct plain_word *word,
                   struct key_search search, struct rank_set *set) {
    struct lookup lookup = {.word = word};
    search.opaque = &lookup;
    struct bytes prefix = {&(uint8_t){JOINT_PREFIX}, search.is_for_joints};
    vector_each (run, &reader->vocabulary->runs)
        if (key_search_reads(&search, run))
            pages_with_word(reader->vocabulary, run, prefix, word, &search.pages);
    return key_search_run(&search, reader, set) < 0 ? -EIO : lookup.has_other_keys;
}

int lookup_key(struct vocabulary_reader *reader, struct bytes key, struct rank_set *set) {
    AUTO_PLAIN_WORD struct plain_word word = {.exact_case = true};
    buffer_append(&word.key, key.data, key.length);
    return look_up(reader, &word, (struct key_search){.matches = is_own_key}, set);
}

int lookup_word(struct vocabulary_reader *reader, const struct plain_word *word,
                struct rank_set *set) {
    return look_up(reader, word, (struct key_search){.matches = word_matches}, set);
}

int lookup_joints(struct vocabulary_reader *reader, const struct plain_word *word,
                  struct rank_set *set) {
    struct key_search search = {.is_for_joints = true, .matches = word_matches};
    return look_up(reader, word, search, set) < 0 ? -EIO : 0;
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
    AUTO_BUFFER struct buffer scratch = {0};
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
            if (could_start_in(with_plain_line_breaks(page_walk_entry(&walk).text, &scratch),
                               punctuation))
                rank_set_add(set, page->first_rank + (uint32_t)walk.next - 1);
    }
    return 0;
}
