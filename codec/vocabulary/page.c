#include "codec/vocabulary/page.h"

#include "codec/base/bits.h"
#include "codec/base/compress.h"
#include "codec/text/unicode.h"

enum { COLUMNS = 3, COMPRESSION_LEVEL = 6 };

/* Entries that are passed over at once, in loops that a compiler can vectorize. */
enum { STRIDE = 16 };

static enum entry_form ascii_form(struct bytes raw) {
    size_t upper = 0;
    size_t lower = 0;
    for (size_t i = 0; i < raw.length; i++) {
        upper += ascii_lower(raw.data[i]) != raw.data[i];
        lower += ascii_upper(raw.data[i]) != raw.data[i];
    }
    if (upper == 0)
        return FORM_KEY;
    if (lower == 0)
        return FORM_UPPER;
    return upper == 1 && ascii_lower(raw.data[0]) != raw.data[0] ? FORM_CAPITAL : FORM_MASK;
}

static bool differs_only_in_ascii_case(struct bytes raw, struct bytes key) {
    if (raw.length != key.length)
        return false;
    for (size_t i = 0; raw.data != key.data && i < raw.length; i++)
        if (ascii_lower(raw.data[i]) != key.data[i])
            return false;
    return true;
}

static enum entry_form form_of(const struct entry *entry, struct bytes key) {
    if (entry->raw.data != entry->text.data && !bytes_equal(entry->raw, entry->text))
        return bytes_equal(entry->text, key) ? FORM_RAW_KEY : FORM_RAW_TEXT;
    return differs_only_in_ascii_case(entry->raw, entry->key) ? ascii_form(entry->raw) : FORM_RAW;
}

static void append_counted(struct buffer *extras, struct bytes bytes) {
    uint16_t length = (uint16_t)bytes.length;
    buffer_append(extras, &length, sizeof length);
    buffer_append(extras, bytes.data, bytes.length);
}

static void append_extras(struct buffer *extras, const struct entry *entry, enum entry_form form) {
    if (form == FORM_MASK) {
        size_t start = extras->length;
        buffer_fill(extras, 0, howmany(entry->raw.length, 8));
        for (size_t i = 0; i < entry->raw.length; i++)
            if (ascii_lower(entry->raw.data[i]) != entry->raw.data[i])
                extras->data[start + i / 8] |= (uint8_t)(1 << i % 8);
    }
    if (form >= FORM_RAW)
        append_counted(extras, entry->raw);
    if (form == FORM_RAW_TEXT)
        append_counted(extras, entry->text);
}

static void append_frame(struct buffer *out, struct bytes contents, int level) {
    if (level)
        compress_append(out, contents, MAX(level, COMPRESSION_LEVEL));
    else
        compress_for_reading(out, contents, COMPRESSION_LEVEL);
}

struct page_sizes page_write(const struct entry *entries, size_t count, int level,
                             struct buffer *out) {
    uint8_t columns[COLUMNS * PAGE_ENTRIES];
    AUTO_BUFFER struct buffer strings = {0};
    AUTO_BUFFER struct buffer extras = {0};
    uint8_t key[KEY_MAX];
    size_t length_before = 0;
    for (size_t i = 0; i < count; i++) {
        struct bytes source = entries[i].key;
        size_t shared = 0;
        size_t limit = MIN(MIN(length_before, source.length), UINT8_MAX);
        while (shared < limit && key[shared] == ascii_lower(source.data[shared]))
            shared++;
        for (size_t at = shared; at < source.length; at++)
            key[at] = ascii_lower(source.data[at]);
        length_before = source.length;

        size_t rest = source.length - shared;
        enum entry_form form = form_of(&entries[i], (struct bytes){key, source.length});
        columns[i] = (uint8_t)shared;
        columns[count + i] = (uint8_t)rest;
        columns[2 * count + i] = (uint8_t)(form | rest >> 8 << FORM_BITS);
        buffer_append(&strings, key + shared, rest);
        append_extras(&extras, &entries[i], form);
    }

    struct page_sizes sizes = {.suffixes = (uint32_t)strings.length,
                               .extras = (uint32_t)extras.length};
    size_t start = out->length;
    append_frame(out, (struct bytes){columns, COLUMNS * count}, level);
    sizes.columns_stored = (uint32_t)(out->length - start);
    buffer_append(&strings, extras.data, extras.length);
    append_frame(out, buffer_bytes(&strings), level);
    sizes.strings_stored = (uint32_t)(out->length - start) - sizes.columns_stored;
    return sizes;
}

size_t page_memory(size_t count, struct page_sizes sizes) {
    bool possible = count <= PAGE_ENTRIES && sizes.suffixes <= count * KEY_MAX &&
                    sizes.extras <= count * (TOKEN_MAX + KEY_MAX + 4);
    return possible ? COLUMNS * count + sizes.suffixes + sizes.extras + PAGE_SLACK : 0;
}

/* Returns the end of a counted string, or NULL if it is empty or too long. */
static const uint8_t *check_counted(const uint8_t *at, const uint8_t *end, size_t longest) {
    if (!at || end - at < 2)
        return NULL;
    size_t length = load16(at);
    return length && length <= MIN(longest, (size_t)(end - at) - 2) ? at + 2 + length : NULL;
}

static bool is_well_formed(const struct page *page, struct page_sizes sizes) {
    size_t suffixes = 0;
    size_t length = 0;
    const uint8_t *extras = page->extras;
    const uint8_t *end = extras + sizes.extras;
    for (size_t i = 0; i < page->count; i++) {
        size_t rest = page_suffix_length(page, i);
        if (page->shared[i] > length)
            return false;
        length = page->shared[i] + rest;
        suffixes += rest;
        if (length - 1 >= KEY_MAX)
            return false;
        enum entry_form form = page_form(page, i);
        if (form < FORM_MASK)
            continue;
        if (form == FORM_MASK)
            extras =
                howmany(length, 8) <= (size_t)(end - extras) ? extras + howmany(length, 8) : NULL;
        else
            extras = check_counted(extras, end, TOKEN_MAX);
        if (form == FORM_RAW_TEXT)
            extras = check_counted(extras, end, KEY_MAX);
        if (!extras || form > FORM_RAW_TEXT)
            return false;
    }
    return suffixes == sizes.suffixes && extras == end;
}

struct page page_in(const uint8_t *memory, size_t count, struct page_sizes sizes) {
    const uint8_t *strings = memory + COLUMNS * count;
    return (struct page){.count = count,
                         .shared = memory,
                         .lengths = memory + count,
                         .forms = memory + 2 * count,
                         .suffixes = strings,
                         .extras = strings + sizes.suffixes};
}

bool page_read(const uint8_t *stored, size_t count, struct page_sizes sizes, uint8_t *memory,
               struct page *page) {
    uint8_t *strings = memory + COLUMNS * count;
    size_t length = (size_t)sizes.suffixes + sizes.extras;
    *page = page_in(memory, count, sizes);
    return decompress((struct bytes){stored, sizes.columns_stored}, memory, COLUMNS * count) ==
               (ssize_t)(COLUMNS * count) &&
           decompress((struct bytes){stored + sizes.columns_stored, sizes.strings_stored}, strings,
                      length) == (ssize_t)length &&
           is_well_formed(page, sizes);
}

ALWAYS_INLINE bool stride_shares(const struct page *page, size_t first, size_t shared) {
    uint8_t least = UINT8_MAX;
    for (size_t i = 0; i < STRIDE; i++)
        least = MIN(least, page->shared[first + i]);
    return least >= shared;
}

static size_t suffix_bytes(const struct page *page, size_t first, size_t end) {
    uint32_t low = 0;
    uint32_t high = 0;
    for (size_t i = first; i < end; i++) {
        low += page->lengths[i];
        high += page->forms[i] >> FORM_BITS;
    }
    return low + ((size_t)high << 8);
}

void page_walk_skip(struct page_walk *walk, size_t shared) {
    const struct page *page = walk->page;
    size_t next = walk->next;
    while (next + STRIDE <= page->count && stride_shares(page, next, shared))
        next += STRIDE;
    while (next < page->count && page->shared[next] >= shared)
        next++;
    walk->suffix += suffix_bytes(page, walk->next, next);
    walk->next = next;
}

/* The nearest entry before `end` that shares less. The first of a page shares nothing. */
static size_t last_sharing_less(const struct page *page, size_t end, size_t shared) {
    while (end >= STRIDE && stride_shares(page, end - STRIDE, shared))
        end -= STRIDE;
    while (page->shared[end - 1] >= shared)
        end--;
    return end - 1;
}

/* The key is put together from its end: each earlier entry that shares less gives the next part. */
void page_walk_seek(struct page_walk *walk, const struct page *page, size_t index) {
    page_walk_start(walk, page);
    walk->next = index + 1;
    walk->suffix += suffix_bytes(page, 0, walk->next);
    walk->key_length = page->shared[index] + page_suffix_length(page, index);
    const uint8_t *suffix = walk->suffix;
    for (size_t missing = walk->key_length, end = walk->next; missing;) {
        size_t giver = last_sharing_less(page, end, missing);
        size_t shared = page->shared[giver];
        suffix -= suffix_bytes(page, giver, end);
        memcpy(walk->key + shared, suffix, missing - shared);
        missing = shared;
        end = giver;
    }
}

static struct bytes counted_at(const uint8_t *at) {
    return (struct bytes){at + 2, load16(at)};
}

/* Most walks need few entries' extras, so they catch up only on demand. */
static const uint8_t *current_extras(struct page_walk *walk) {
    const struct page *page = walk->page;
    for (; walk->extras_index + 1 < walk->next; walk->extras_index++) {
        size_t i = walk->extras_index;
        enum entry_form form = page_form(page, i);
        if (form == FORM_MASK)
            walk->extras += howmany(page->shared[i] + page_suffix_length(page, i), 8);
        if (form >= FORM_RAW)
            walk->extras += 2 + load16(walk->extras);
        if (form == FORM_RAW_TEXT)
            walk->extras += 2 + load16(walk->extras);
    }
    return walk->extras;
}

static struct bytes apply_case(struct page_walk *walk, enum entry_form form) {
    size_t length = walk->key_length;
    if (form == FORM_UPPER) {
        for (size_t base = 0; base < length; base += 16)
            for (size_t i = 0; i < 16; i++)
                walk->cased[base + i] = ascii_upper(walk->key[base + i]);
    } else if (form == FORM_CAPITAL) {
        memcpy(walk->cased, walk->key, length);
        walk->cased[0] = ascii_upper(walk->key[0]);
    } else {
        const uint8_t *mask = current_extras(walk);
        for (size_t i = 0; i < length; i++)
            walk->cased[i] = walk->key[i] ^ (uint8_t)((mask[i / 8] >> i % 8 & 1) << 5);
    }
    return (struct bytes){walk->cased, length};
}

struct entry page_walk_entry(struct page_walk *walk) {
    struct bytes key = page_walk_key(walk);
    enum entry_form form = page_form(walk->page, walk->next - 1);
    if (form < FORM_RAW) {
        struct bytes raw = form == FORM_KEY ? key : apply_case(walk, form);
        return (struct entry){.raw = raw, .text = raw, .key = key};
    }
    struct bytes raw = counted_at(current_extras(walk));
    if (form == FORM_RAW_TEXT)
        return (struct entry){.raw = raw, .text = counted_at(raw.data + raw.length), .key = key};
    return (struct entry){.raw = raw, .text = form == FORM_RAW ? raw : key, .key = key};
}
