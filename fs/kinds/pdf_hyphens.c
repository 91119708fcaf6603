#include "fs/kinds/pdf_hyphens.h"

/* Each hyphen costs a search of its page, and no real page has this many. */
enum { HYPHENS_MAX = 1000, CONTEXT_MAX = 40 };

static bool is_blank(uint8_t byte) {
    return byte <= ' ';
}

static bool are_alike(uint8_t a, uint8_t b) {
    return a == b || (is_blank(a) && is_blank(b));
}

/* A part of a text, by offsets. */
struct passage {
    struct bytes text;
    size_t start, end;
};

/* The broken word that has "-\n" at `hyphen`. */
static struct passage word_around(struct bytes raw, size_t hyphen) {
    struct passage word = {.text = raw, .start = hyphen, .end = hyphen + 2};
    while (word.start && !is_blank(raw.data[word.start - 1]))
        word.start--;
    while (word.end < raw.length && !is_blank(raw.data[word.end]))
        word.end++;
    return word;
}

/* How far the two texts agree on either side. */
static size_t shared_context(struct passage a, struct passage b) {
    size_t before = 0;
    size_t after = 0;
    while (before < MIN(CONTEXT_MAX, MIN(a.start, b.start)) &&
           are_alike(a.text.data[a.start - before - 1], b.text.data[b.start - before - 1]))
        before++;
    while (after < MIN(CONTEXT_MAX, MIN(a.text.length - a.end, b.text.length - b.end)) &&
           are_alike(a.text.data[a.end + after], b.text.data[b.end + after]))
        after++;
    return before + after;
}

/* Where in the page the hyphen was, or zero. The word may also be there unbroken, so its
 * surroundings decide. */
static size_t find_joint(struct bytes page, struct bytes raw, size_t hyphen) {
    struct passage word = word_around(raw, hyphen);
    if (word.start == hyphen || word.end == hyphen + 2)
        return 0;
    AUTO_BUFFER struct buffer joined = {0};
    buffer_append(&joined, raw.data + word.start, hyphen - word.start);
    buffer_append(&joined, raw.data + hyphen + 2, word.end - hyphen - 2);
    size_t joint = 0;
    size_t best = 0;
    const uint8_t *found;
    for (size_t at = 0;
         (found = memmem(page.data + at, page.length - at, joined.data, joined.length));) {
        size_t start = (size_t)(found - page.data);
        at = start + joined.length;
        if (start && !is_blank(page.data[start - 1]))
            continue;
        size_t merit =
            1 + shared_context(word, (struct passage){.text = page, .start = start, .end = at});
        if (merit > best)
            joint = start + hyphen - word.start;
        best = MAX(best, merit);
    }
    return joint;
}

void restore_hyphens(struct bytes page, struct bytes raw, struct buffer *out) {
    if (!page.length)
        return;
    u64_vector joints = {0};
    for (size_t at = 0, tried = 0; at + 2 < raw.length && tried < HYPHENS_MAX; at++)
        if (raw.data[at] == '-' && raw.data[at + 1] == '\n') {
            tried++;
            vector_push(&joints, find_joint(page, raw, at));
        }
    vector_sort(&joints, compare_u64);
    size_t done = 0;
    vector_each (joint, &joints)
        if (*joint > done) {
            buffer_append(out, page.data + done, (size_t)*joint - done);
            buffer_puts(out, "-\n");
            done = (size_t)*joint;
        }
    buffer_append(out, page.data + done, page.length - done);
    vector_free(&joints);
}
