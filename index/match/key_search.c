#include "index/match/key_search.h"

#include "codec/text/joints.h"
#include "index/match/key_pages.h"

/* A look-up caches the pages below this rank. One rare word is no reason to keep its page. */
enum { CACHED_RANKS = 1 << 19 };

void key_search_add_prefix(struct key_search *search, const struct vocabulary *vocabulary,
                           struct bytes prefix) {
    AUTO_BUFFER struct buffer key = {0};
    if (search->is_for_joints)
        buffer_push(&key, JOINT_PREFIX);
    buffer_append(&key, prefix.data, prefix.length);
    vector_each (run, &vocabulary->runs)
        if (key_search_reads(search, run))
            pages_with_prefix(vocabulary, run, buffer_bytes(&key), &search->pages);
}

static bool entry_matches(const struct key_search *search, struct page_walk *walk, size_t *dead) {
    struct bytes key = page_walk_key(walk);
    *dead = SIZE_MAX;
    if (!search->is_for_joints)
        return key.length && search->matches(search->opaque, key, walk, dead);
    if (!gap_key_is_joint(key)) {
        *dead = key.data[0] == JOINT_PREFIX ? SIZE_MAX : 1;
        return false;
    }
    bool matches =
        search->matches(search->opaque, (struct bytes){key.data + 1, key.length - 1}, NULL, dead);
    *dead += *dead != SIZE_MAX;
    return matches;
}

static int search_page(const struct key_search *search, struct vocabulary_reader *reader,
                       const struct vocabulary_page *page, struct buffer *memory,
                       struct rank_set *set) {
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
        if (entry_matches(search, &walk, &dead))
            rank_set_add(set, page->first_rank + (uint32_t)walk.next - 1);
        else if (dead != SIZE_MAX)
            page_walk_skip(&walk, dead);
    }
    return cancel_check(search->cancel);
}

int key_search_run(struct key_search *search, struct vocabulary_reader *reader,
                   struct rank_set *set) {
    pages_put_in_order(&search->pages);
    AUTO_BUFFER struct buffer memory = {0};
    int status = 0;
    vector_each (page, &search->pages)
        if (status == 0)
            status =
                search_page(search, reader, &reader->vocabulary->pages.items[*page], &memory, set);
    vector_free(&search->pages);
    return status;
}
