#include "index/sieve/escape_test.h"

#include "codec/text/unicode.h"

static bool starts_escape(uint8_t byte) {
    return byte == '\\' || byte == '%' || byte == ESCAPE_CHARACTER;
}

static bool has_byte(struct bytes bytes, uint8_t byte) {
    return bytes.length && memchr(bytes.data, byte, bytes.length);
}

/* Whether the two agree until either ends. The encoding of `raw` is not known, so a byte beyond
 * ASCII agrees with anything. */
static bool agree(struct bytes raw, struct bytes part, bool ignores_case) {
    for (size_t i = 0; i < MIN(raw.length, part.length) && raw.data[i] < 0x80; i++)
        if ((ignores_case ? ascii_lower(raw.data[i]) : raw.data[i]) != part.data[i])
            return false;
    return true;
}

static struct bytes from(struct bytes bytes, size_t start) {
    return (struct bytes){bytes.data + start, bytes.length - start};
}

static bool starts_at_ascii(struct bytes raw, struct bytes part, bool ignores_case) {
    for (size_t at = 0; at < raw.length; at++)
        if (raw.data[at] < 0x80 && agree(from(raw, at), part, ignores_case))
            return true;
    return false;
}

/* A character beyond ASCII is in the entry's text too, unless it is inside a terminal's command. */
static bool starts_beyond_ascii(struct entry entry, const struct fragment *fragment) {
    if (is_ascii(entry.raw))
        return false;
    if (fragment->text.data[0] >= 0x80 || has_byte(entry.raw, ']'))
        return true;
    AUTO_BUFFER struct buffer skeleton = {0};
    unicode_skeleton(entry.text, &skeleton);
    return has_byte(buffer_bytes(&skeleton), fragment->skeleton.data[0]);
}

/* An escape starts as a gap does, so a gap's fragment may run into it from the token before. */
static bool runs_into(struct bytes raw, const struct fragment *fragment) {
    struct bytes part = buffer_bytes(&fragment->text);
    return fragment->kind == FRAGMENT_GAP && starts_escape(raw.data[0]) &&
           has_byte(part, raw.data[0]);
}

static struct bytes spelling_of(const struct fragment *fragment) {
    return buffer_bytes(fragment->ignores_case ? &fragment->skeleton : &fragment->text);
}

static bool may_overlap(struct entry entry, const struct fragment *fragment) {
    struct bytes raw = entry.raw;
    if (!has_byte(raw, '\\') && !has_byte(raw, '%') && !has_byte(raw, ESCAPE_CHARACTER))
        return false;
    if (has_byte(raw, 0)) /* it may be UTF-16 */
        return true;
    struct bytes part = spelling_of(fragment);
    return !part.length || starts_at_ascii(raw, part, fragment->ignores_case) ||
           runs_into(raw, fragment) || starts_beyond_ascii(entry, fragment);
}

/* A gap's fragment may run into any escape. One beyond ASCII is in any entry that is not plain, so
 * it needs no help. */
bool escapes_may_overlap(const struct vocabulary_page *page, const struct fragment *fragment) {
    if (!page->row || !page->row->escaped_bytes || fragment->kind == FRAGMENT_BEYOND_ASCII)
        return false;
    struct bytes part = spelling_of(fragment);
    if (fragment->kind == FRAGMENT_GAP || !part.length)
        return true;
    uint32_t needed = byte_sorts((struct bytes){part.data, 1});
    return (page->row->escaped_bytes & needed) == needed;
}

/* An overlong word is not decoded, and is tested as raw bytes anyway. */
void test_escaped_tokens(const struct vocabulary_page *page, const struct page *unpacked,
                         const struct fragment *fragment, u32_vector *ranks) {
    struct page_walk walk;
    for (page_walk_start(&walk, unpacked); page_walk_next(&walk);)
        if (page_form(unpacked, walk.next - 1) > FORM_RAW &&
            may_overlap(page_walk_entry(&walk), fragment))
            vector_push(ranks, page->first_rank + (uint32_t)walk.next - 1);
}
