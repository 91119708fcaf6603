#include "index/match/page_matcher.h"

struct page_matcher *page_matcher_new(const struct nfa *on_keys, const struct nfa *on_text) {
    struct page_matcher *matcher = xcalloc(1, sizeof *matcher);
    matcher->on_keys = dfa_new(on_keys);
    matcher->on_text = on_text ? dfa_new(on_text) : NULL;
    AUTO_FREE uint64_t *set = xcalloc(on_keys->width, sizeof *set);
    for (int32_t byte = 0; byte < 256; byte++) {
        matcher->may_end[byte] = byte >= 128 || on_keys->errors;
        if (!matcher->may_end[byte])
            nfa_accepting(on_keys, byte, set);
        for (size_t i = 0; i < on_keys->width; i++)
            matcher->may_end[byte] |= (set[i] & on_keys->finals[i]) != 0;
    }
    return matcher;
}

void page_matcher_free(struct page_matcher *matcher) {
    if (!matcher)
        return;
    dfa_free(matcher->on_keys);
    dfa_free(matcher->on_text);
    vector_free(&matcher->hits);
    free(matcher);
}

/* Reads the key on from `depth` until it ends or cannot match, and returns how far that was. */
ALWAYS_INLINE size_t read_key(struct page_matcher *matcher, struct bytes key, size_t depth,
                              bool *may_have_grown) {
    struct dfa *dfa = matcher->on_keys;
    while (depth > 0 && depth < key.length && (key.data[depth] & 0xc0) == 0x80)
        depth--;
    const uint32_t *table = dfa->table.items;
    for (uint32_t state = matcher->states[depth]; depth < key.length && state != DFA_DEAD;) {
        uint32_t next = table[state + dfa->columns[key.data[depth]]];
        if (UNLIKELY(next == DFA_UNKNOWN)) {
            int32_t c;
            size_t size = decode_character((struct decoder){CHARSET_UTF8, NULL}, key.data + depth,
                                           key.length - depth, &c);
            next = dfa_step(dfa, state, c);
            table = dfa->table.items;
            *may_have_grown = true;
            while (--size)
                matcher->states[++depth] = state;
        }
        matcher->states[++depth] = state = next;
    }
    return depth;
}

/* Such an entry's text is no ASCII variant of its key, so the key cannot rule it out. */
static bool has_own_text(const struct page *page, size_t index) {
    return (page_form(page, index) & ~2U) == FORM_RAW;
}
_Static_assert((FORM_RAW | 2) == FORM_RAW_TEXT, "has_own_text tests both at once");

ALWAYS_INLINE void skip_extensions(struct page_walk *walk, size_t prefix) {
    const struct page *page = walk->page;
    size_t next = walk->next;
    size_t bytes = 0;
    for (; next < page->count && page->shared[next] >= prefix && !has_own_text(page, next); next++)
        bytes += page_suffix_length(page, next);
    walk->next = next;
    walk->suffix += bytes;
}

/* With case ignored, a word also matches character by character, so that ? can stand for ß. */
static unsigned cost_with_text(struct page_matcher *matcher, struct page_walk *walk,
                               unsigned key_cost) {
    struct bytes text = page_walk_entry(walk).text;
    if (!matcher->on_text) {
        unsigned cost = dfa_cost_of(matcher->on_keys, text, true);
        return MIN(key_cost, cost);
    }
    dfa_trim(matcher->on_text);
    return dfa_cost_of(matcher->on_text, text, false);
}

/* The slow way, for a pattern that no key can rule out. */
static void run_on_every_text(struct page_matcher *matcher, const struct page *page,
                              uint32_t first_rank) {
    struct page_walk walk;
    page_walk_start(&walk, page);
    while (page_walk_next(&walk)) {
        unsigned cost = dfa_cost_of(matcher->on_keys, page_walk_key(&walk), false);
        if (page_form(page, walk.next - 1) != FORM_KEY)
            cost = cost_with_text(matcher, &walk, cost);
        if (cost != NO_MATCH)
            vector_push(&matcher->hits,
                        (struct word_hit){first_rank + (uint32_t)walk.next - 1, cost});
        dfa_trim(matcher->on_keys);
    }
}

static void run_on_keys(struct page_matcher *matcher, const struct page *page,
                        uint32_t first_rank) {
    struct page_walk walk;
    page_walk_start(&walk, page);
    matcher->states[0] = matcher->on_keys->start;
    for (size_t depth = 0; page_walk_next(&walk);) {
        size_t index = walk.next - 1;
        bool own_text = has_own_text(page, index);
        depth = MIN(depth, page->shared[index]);
        if (!matcher->may_end[walk.key[walk.key_length - 1]] && !own_text)
            continue;
        bool may_have_grown = own_text;
        depth = read_key(matcher, page_walk_key(&walk), depth, &may_have_grown);
        uint32_t state = matcher->states[depth];
        unsigned cost = dfa_cost(matcher->on_keys, state);
        if (UNLIKELY(own_text || (cost != NO_MATCH && matcher->on_text)))
            cost = cost_with_text(matcher, &walk, cost);
        if (UNLIKELY(cost != NO_MATCH))
            vector_push(&matcher->hits, (struct word_hit){first_rank + (uint32_t)index, cost});
        if (state == DFA_DEAD)
            skip_extensions(&walk, depth);
        /* After a skip, a key's bytes past the dead prefix may be stale. Only the dead state keeps
         * them from being read, so the table is not emptied in that state. */
        if (UNLIKELY(may_have_grown) && state != DFA_DEAD && dfa_trim(matcher->on_keys))
            depth = 0;
    }
    dfa_trim(matcher->on_keys);
}

void page_matcher_run(struct page_matcher *matcher, const struct page *page, uint32_t first_rank) {
    if (matcher->on_keys->nfa->tells_capital_i)
        run_on_every_text(matcher, page, first_rank);
    else
        run_on_keys(matcher, page, first_rank);
}
