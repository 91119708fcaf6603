#include "index/sieve/token_test.h"

#include "codec/text/unicode.h"
#include "index/sieve/escape_test.h"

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
    if (token.length < part.length)
        return false;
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

/* A part of an overlong word is kept undecoded. If it looks like plain ASCII, it is either that, or
 * UTF-16 that has no ASCII at all. */
static bool test_overlong(struct token_test *test) {
    struct bytes key = page_walk_key(&test->walk);
    for (size_t i = 0; i < key.length; i++)
        if (!is_alphanumeric(key.data[i]) && key.data[i] != '_')
            return true;
    struct bytes skeleton = buffer_bytes(&test->fragment->skeleton);
    return test->fragment->kind != FRAGMENT_WORD || !is_ascii(skeleton) || starts_in(key, skeleton);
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
            unicode_skeleton(kind == TOKEN_GAP ? entry.text : entry.key, &test->skeleton);
        token = is_plain ? entry.key : buffer_bytes(&test->skeleton);
        part = buffer_bytes(&fragment->skeleton);
    }
    bool may_be_split = kind == TOKEN_GAP && entry.raw.length > PART_MAX / 2;
    return may_be_split ? starts_in(token, part) : holds(token, part, fragment, is_plain);
}

typedef uint8_t sixteen_bytes __attribute__((vector_size(16), aligned(1), may_alias));

/* Where the first place ends at which the key has the skeleton or a byte beyond ASCII, or SIZE_MAX.
 * None ends in its first `shared` bytes. */
static size_t find_end(struct bytes key, size_t shared, struct bytes skeleton) {
    for (size_t end = shared + 1; end <= key.length; end++)
        if (key.data[end - 1] >= 0x80 ||
            (end >= skeleton.length && key.data[end - 1] == skeleton.data[skeleton.length - 1] &&
             memcmp(key.data + end - skeleton.length, skeleton.data, skeleton.length) == 0))
            return end;
    return SIZE_MAX;
}

/* False only if find_end would find nothing in the walk's key. It looks for the skeleton's last two
 * bytes at sixteen places at once. It reads the page, since a load from the key would have to wait
 * for the stores that have just made it. */
static bool may_have_end(const struct page_walk *walk, size_t shared, struct bytes skeleton) {
    static const sixteen_bytes lanes = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    if (skeleton.length < 2)
        return true;
    uint8_t last = skeleton.data[skeleton.length - 1];
    uint8_t before_last = skeleton.data[skeleton.length - 2];
    size_t length = walk->key_length - shared;
    const uint8_t *suffix = walk->suffix - length;
    sixteen_bytes found = {0};
    for (size_t at = 0; at < length; at += sizeof found) {
        sixteen_bytes here = *(const sixteen_bytes *)(suffix + at);
        sixteen_bytes before = *(const sixteen_bytes *)(suffix + at - 1);
        sixteen_bytes ends = (sixteen_bytes)((here == last) & (before == before_last));
        found |= (here | ends) & (sixteen_bytes)(lanes < (uint8_t)MIN(length - at, sizeof found));
    }
    uint64_t halves[2];
    memcpy(halves, &found, sizeof halves);
    bool ends_at_first = (*suffix == last) & (walk->key[shared - (shared > 0)] == before_last);
    return ends_at_first | (((halves[0] | halves[1]) & 0x8080808080808080U) != 0);
}

/* A key shares its start with the one before, and so whatever was found there. */
static void test_words(struct token_test *test, uint32_t first_rank, u32_vector *ranks) {
    struct bytes skeleton = buffer_bytes(&test->fragment->skeleton);
    size_t found_end = SIZE_MAX;
    while (page_walk_next(&test->walk)) {
        size_t index = test->walk.next - 1;
        size_t shared = test->walk.page->shared[index];
        struct bytes key = page_walk_key(&test->walk);
        if (found_end > shared)
            found_end = may_have_end(&test->walk, shared, skeleton)
                            ? find_end(key, shared, skeleton)
                            : SIZE_MAX;
        if (found_end != SIZE_MAX && test_entry(test, TOKEN_WORD))
            vector_push(ranks, first_rank + (uint32_t)index);
    }
}

/* A page of another kind is searched only for its escapes. */
static bool may_hold(enum token_kind token, enum fragment_kind fragment) {
    if (fragment == FRAGMENT_BEYOND_ASCII || token == TOKEN_OVERLONG)
        return true;
    return fragment == (token == TOKEN_GAP    ? FRAGMENT_GAP
                        : token == TOKEN_WORD ? FRAGMENT_WORD
                                              : FRAGMENT_GLYPH);
}

void test_tokens(const struct vocabulary_page *page, const struct page *unpacked,
                 const struct fragment *fragment, u32_vector *ranks) {
    struct token_test test = {.fragment = fragment};
    page_walk_start(&test.walk, unpacked);
    if (page->kind == TOKEN_WORD && fragment->kind == FRAGMENT_WORD)
        test_words(&test, page->first_rank, ranks);
    while (may_hold(page->kind, fragment->kind) && page_walk_next(&test.walk))
        if (test_entry(&test, page->kind))
            vector_push(ranks, page->first_rank + (uint32_t)test.walk.next - 1);
    buffer_free(&test.skeleton);
    if (escapes_may_overlap(page, fragment))
        test_escaped_tokens(page, unpacked, fragment, ranks);
}
