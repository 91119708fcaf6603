#include "codec/base/compress.h"
#include "codec/text/unicode.h"
#include "codec/vocabulary/page.h"
#include "tests/unit/support/unit.h"

/* Keys share long prefixes, and between them the entries take every form. */
static struct entry random_entry(const uint8_t *letters) {
    size_t length = 1 + random_below(random_below(20) ? 40 : TOKEN_MAX);
    uint8_t *key = xmalloc(3 * length);
    uint8_t *cased = key + length;
    uint8_t *other = cased + length;
    memcpy(key, letters, length);
    key[random_below(length)] = (uint8_t)('a' + random_below(26));
    size_t style = random_below(4);
    for (size_t i = 0; i < length; i++) {
        bool upper[] = {false, i == 0, true, random_below(2)};
        cased[i] = upper[style] ? ascii_upper(key[i]) : key[i];
        other[i] = (uint8_t)random_below(256);
    }
    struct bytes forms[] = {{cased, length}, {cased, length}, {key, length}, {other, length}};
    struct bytes raw = RANDOM_ITEM(forms);
    return (struct entry){.raw = raw, .text = RANDOM_ITEM(forms), .key = {key, length}};
}

static void check_round_trip(size_t count) {
    static const uint8_t alphabet[] = {'a', 'm', 'z', '_', '`', '{', '@', '7', 0, 0xc3, 0xe1};
    uint8_t letters[TOKEN_MAX];
    for (size_t i = 0; i < sizeof letters; i++)
        letters[i] = RANDOM_ITEM(alphabet);
    struct entry entries[PAGE_ENTRIES];
    for (size_t i = 0; i < count; i++)
        entries[i] = random_entry(letters);
    AUTO_BUFFER struct buffer stored = {0};
    struct page_sizes sizes = page_write(entries, count, 0, &stored);
    AUTO_FREE uint8_t *memory = xmalloc(page_memory(count, sizes));
    struct page page;
    assert_true(page_read(stored.data, count, sizes, memory, &page));

    struct page_walk walk;
    for (size_t stride = 1; stride <= 7; stride += 6) {
        page_walk_start(&walk, &page);
        for (size_t i = 0; i < count; i++) {
            assert_true(page_walk_next(&walk));
            assert_bytes_equal(page_walk_key(&walk), entries[i].key);
            if (i % stride)
                continue;
            assert_bytes_equal(page_walk_entry(&walk).raw, entries[i].raw);
            assert_bytes_equal(page_walk_entry(&walk).text, entries[i].text);
        }
        assert_false(page_walk_next(&walk));
    }
    for (size_t i = 0; i < count; i++)
        free((void *)entries[i].key.data);
}

static void entries_come_back(UNUSED void **state) {
    for (size_t count = 1; count <= PAGE_ENTRIES; count *= 2)
        check_round_trip(count);
}

static bool reads(struct bytes columns, struct bytes strings, uint32_t suffixes) {
    AUTO_BUFFER struct buffer stored = {0};
    struct page_sizes sizes = {.suffixes = suffixes, .extras = (uint32_t)strings.length - suffixes};
    compress_append(&stored, columns, 1);
    sizes.columns_stored = (uint32_t)stored.length;
    compress_append(&stored, strings, 1);
    sizes.strings_stored = (uint32_t)stored.length - sizes.columns_stored;
    AUTO_FREE uint8_t *memory = xmalloc(page_memory(1, sizes));
    struct page page;
    return page_read(stored.data, 1, sizes, memory, &page);
}

/* The columns are: bytes shared, length of the rest, form. */
static void malformed_pages_are_refused(UNUSED void **state) {
    assert_true(reads(LITERAL("\0\2\0"), LITERAL("xy"), 2));
    assert_true(reads(LITERAL("\0\2\4"), LITERAL("xy\1\0z"), 2));
    assert_false(reads(LITERAL("\0\2"), LITERAL("xy"), 2));        /* a column missing */
    assert_false(reads(LITERAL("\1\2\0"), LITERAL("xy"), 2));      /* nothing to share with */
    assert_false(reads(LITERAL("\0\0\0"), LITERAL(""), 0));        /* an empty key */
    assert_false(reads(LITERAL("\0\3\0"), LITERAL("xy"), 2));      /* a key past the end */
    assert_false(reads(LITERAL("\0\2\0"), LITERAL("xyz"), 2));     /* unused extras */
    assert_false(reads(LITERAL("\0\2\3"), LITERAL("xy"), 2));      /* no mask */
    assert_false(reads(LITERAL("\0\2\4"), LITERAL("xy\2\0z"), 2)); /* raw past the end */
    assert_false(reads(LITERAL("\0\2\6"), LITERAL("xy\1\0z"), 2)); /* no text */
    assert_false(reads(LITERAL("\0\2\7"), LITERAL("xy\1\0z"), 2)); /* an unknown form */
    assert_int_equal(page_memory(PAGE_ENTRIES + 1, (struct page_sizes){0}), 0);
    assert_int_equal(page_memory(1, (struct page_sizes){.suffixes = KEY_MAX + 1}), 0);
}

RUN_UNITS(UNIT(entries_come_back), UNIT(malformed_pages_are_refused))
