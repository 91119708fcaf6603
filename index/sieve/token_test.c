#include "index/sieve/token_test.h"

#include "codec/text/unicode.h"

struct token_test {
    const struct fragment *fragment;
    struct page_walk walk;
    struct buffer skeleton;
};

static bool is_alphanumeric(uint8_t byte) {
    return (unsigned)(ascii_lower(byte) - 'a') < 26 || (unsigned)(byte - '0') < 10;
}

/* `beyond` is the token's byte next to the fragment, or NULL if it has none. */
static bool border_allows(enum border border, const uint8_t *beyond, bool is_plain) {
    if (border == BORDER_OPEN || !beyond)
        return true;
    return border == BORDER_BREAK && (!is_plain || !is_alphanumeric(*beyond));
}

/* A plain token is written in ASCII, so that its form shows each character as it is. */
static bool holds(struct bytes token, struct bytes part, const struct fragment *fragment,
                  bool is_plain) {
    const uint8_t *end = token.data + token.length;
    for (const uint8_t *at = token.data; (size_t)(end - at) >= part.length; at++)
        if (*at == *part.data && memcmp(at, part.data, part.length) == 0 &&
            border_allows(fragment->before, at > token.data ? at - 1 : NULL, is_plain) &&
            border_allows(fragment->after, at + part.length < end ? at + part.length : NULL,
                          is_plain))
            return true;
    return false;
}

/* True if the part starts anywhere in the token, even if it would run on beyond its end. */
static bool starts_in(struct bytes token, struct bytes part) {
    for (size_t at = 0; at < token.length; at++)
        if (token.data[at] == *part.data &&
            memcmp(token.data + at, part.data, MIN(part.length, token.length - at)) == 0)
            return true;
    return false;
}

/* A part of an overlong word is kept undecoded, so only one in plain ASCII can be judged. */
static bool test_overlong(struct token_test *test) {
    struct bytes key = page_walk_key(&test->walk);
    for (size_t i = 0; i < key.length; i++)
        if (!is_alphanumeric(key.data[i]) && key.data[i] != '_')
            return true;
    return test->fragment->kind == FRAGMENT_WORD &&
           starts_in(key, buffer_bytes(&test->fragment->skeleton));
}

static bool test_entry(struct token_test *test, enum token_kind kind) {
    const struct fragment *fragment = test->fragment;
    if (kind == TOKEN_OVERLONG)
        return test_overlong(test);
    enum entry_form form = page_form(test->walk.page, test->walk.next - 1);
    bool is_plain = form < FORM_RAW && is_ascii(page_walk_key(&test->walk));
    if (fragment->kind == FRAGMENT_BEYOND_ASCII)
        return !is_plain;
    struct entry entry = page_walk_entry(&test->walk);
    struct bytes token = entry.raw;
    struct bytes part = buffer_bytes(&fragment->text);
    if (fragment->ignores_case || form > FORM_RAW) {
        test->skeleton.length = 0;
        if (!is_plain)
            unicode_skeleton(entry.key, &test->skeleton);
        token = is_plain ? entry.key : buffer_bytes(&test->skeleton);
        part = buffer_bytes(&fragment->skeleton);
    }
    bool may_be_split = kind == TOKEN_GAP && entry.raw.length > PART_MAX / 2;
    return may_be_split ? starts_in(token, part) : holds(token, part, fragment, is_plain);
}

/* Follows the start of a skeleton through the keys of a page with the shift-and method. A key
 * shares its start with the one before, and so its states too. Any byte beyond ASCII counts as
 * found. */
struct key_filter {
    uint64_t takers[256];
    uint64_t last;
    uint64_t states[KEY_MAX + 1]; /* after so many bytes of the key */
    size_t found_after;           /* so many bytes of it, or SIZE_MAX */
};

static void start_filter(struct key_filter *filter, struct bytes skeleton) {
    const uint64_t beyond_ascii = (uint64_t)1 << 63;
    size_t length = MIN(skeleton.length, 63);
    for (size_t byte = 0; byte < COUNT_OF(filter->takers); byte++)
        filter->takers[byte] = byte < 0x80 ? 0 : beyond_ascii;
    for (size_t i = 0; i < length; i++)
        filter->takers[skeleton.data[i]] |= (uint64_t)1 << i;
    filter->last = (uint64_t)1 << (length - 1) | beyond_ascii;
    filter->states[0] = 0;
    filter->found_after = SIZE_MAX;
}

static bool passes(struct key_filter *filter, struct bytes key, size_t shared) {
    const uint64_t firsts = 1 | (uint64_t)1 << 63;
    if (filter->found_after <= shared)
        return true;
    uint64_t state = filter->states[shared];
    for (size_t at = shared; at < key.length; at++) {
        state = (state << 1 | firsts) & filter->takers[key.data[at]];
        filter->states[at + 1] = state;
        if (UNLIKELY(state & filter->last)) {
            filter->found_after = at + 1;
            return true;
        }
    }
    filter->found_after = SIZE_MAX;
    return false;
}

void test_tokens(const struct vocabulary_page *page, const struct page *unpacked,
                 const struct fragment *fragment, u32_vector *ranks) {
    struct token_test test = {.fragment = fragment};
    struct key_filter filter;
    bool is_filtered = page->kind == TOKEN_WORD && fragment->kind == FRAGMENT_WORD;
    if (is_filtered)
        start_filter(&filter, buffer_bytes(&fragment->skeleton));
    for (page_walk_start(&test.walk, unpacked); page_walk_next(&test.walk);) {
        size_t index = test.walk.next - 1;
        if ((!is_filtered || passes(&filter, page_walk_key(&test.walk), unpacked->shared[index])) &&
            test_entry(&test, page->kind))
            vector_push(ranks, page->first_rank + (uint32_t)index);
    }
    buffer_free(&test.skeleton);
}
