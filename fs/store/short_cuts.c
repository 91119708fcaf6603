#include "fs/store/short_cuts.h"

#include "codec/text/cut.h"
#include "codec/text/unicode.h"
#include "fs/sources/read.h"

enum { CHARACTER_MAX = 4 };

/* Only pure UTF-8 is cut short. */
static bool may_have_short_cut(struct extent_list extents, uint32_t first_source) {
    for (size_t i = 0; i + 1 < extents.count; i++)
        if (extents.items[i].type == EXTENT_CODES && extents.items[i].source >= first_source &&
            extents.items[i].charset == CHARSET_UTF8 && !extents.items[i].encoding)
            return true;
    return false;
}

static bool continues_character(uint8_t byte) {
    return (byte & 0xc0) == 0x80;
}

/* A character at either end may be cut off, and does not count. */
static bool is_utf8_within(struct bytes text) {
    size_t start = 0;
    while (start < MIN(text.length, CHARACTER_MAX - 1) && continues_character(text.data[start]))
        start++;
    size_t end = text.length;
    while (end > start && text.length - end < CHARACTER_MAX - 1 &&
           continues_character(text.data[end - 1]))
        end--;
    if (end > start && text.data[end - 1] >= 0xc0)
        end--;
    else
        end = text.length;
    return !utf8_tally((struct bytes){text.data + start, end - start}).invalid;
}

/* Each part overlaps the one before, so that what lay at an end is seen whole. */
static bool range_is_utf8(const struct sources *sources, struct extent_list extents, uint64_t from,
                          uint64_t to) {
    AUTO_BUFFER struct buffer text = {0};
    for (; from < to; from += PIECE_MAX) {
        uint64_t start = from - MIN(from, (uint64_t)2 * CHARACTER_MAX);
        text.length = 0;
        if (read_extents(sources, extents, start, MIN(to, from + PIECE_MAX) - start, &text) < 0 ||
            !is_utf8_within(buffer_bytes(&text)))
            return false;
    }
    return true;
}

bool short_cuts_may_mislead(const struct inode *file, uint32_t first_source,
                            const struct inode *stored, const struct sources *sources) {
    struct extent_list extents = inode_extents(file);
    if (!may_have_short_cut(extents, first_source))
        return false;
    for (size_t first = 0, end; first < extents.count; first = end + 1) {
        for (end = first; end < extents.count && extents.items[end].type == EXTENT_STAGED;)
            end++;
        if (end > first &&
            !range_is_utf8(sources, inode_extents(stored), extents.items[first].offset,
                           extent_end(&extents.items[end - 1])))
            return true;
    }
    return false;
}
