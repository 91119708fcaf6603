#include "index/search/gap.h"

#include "index/query/query.h"

bool gap_is_free(struct bytes pattern) {
    return pattern.length == 1 && pattern.data[0] == GAP_ANY;
}

struct bytes gap_first_piece(struct bytes pattern) {
    const uint8_t *any = pattern.length ? memchr(pattern.data, GAP_ANY, pattern.length) : NULL;
    return (struct bytes){pattern.data, any ? (size_t)(any - pattern.data) : pattern.length};
}

static void keep_last(struct buffer *pending, size_t count) {
    if (count < pending->length) {
        memmove(pending->data, pending->data + pending->length - count, count);
        pending->length = count;
    }
}

static void skip_pattern(struct gap_matcher *matcher, size_t count) {
    matcher->pattern.data += count;
    matcher->pattern.length -= count;
}

/* Matches the next piece of punctuation at the earliest place, which leaves the most text for the
 * later ones. Returns false if it needs more text, or has rejected the gap. */
static bool take_piece(struct gap_matcher *matcher) {
    struct buffer *pending = &matcher->pending;
    struct bytes piece = gap_first_piece(matcher->pattern);
    size_t start = 0;
    if (matcher->may_skip) {
        bool ends_gap = piece.length == matcher->pattern.length;
        const uint8_t *found =
            ends_gap ? NULL : memmem(pending->data, pending->length, piece.data, piece.length);
        if (!found) {
            keep_last(pending, piece.length);
            return false;
        }
        start = (size_t)(found - pending->data);
    } else if (!piece.length ||
               memcmp(pending->data, piece.data, MIN(piece.length, pending->length)) != 0) {
        matcher->verdict = GAP_REJECTED;
        return false;
    } else if (pending->length < piece.length) {
        return false;
    }
    keep_last(pending, pending->length - start - piece.length);
    skip_pattern(matcher, piece.length);
    matcher->may_skip = false;
    return true;
}

static void advance(struct gap_matcher *matcher) {
    do {
        if (matcher->pattern.length && matcher->pattern.data[0] == GAP_ANY) {
            skip_pattern(matcher, 1);
            matcher->may_skip = true;
            if (!matcher->pattern.length)
                matcher->verdict = GAP_ACCEPTED;
        }
    } while (matcher->verdict == GAP_OPEN && matcher->pending.length && take_piece(matcher));
}

void gap_start(struct gap_matcher *matcher, struct bytes pattern) {
    matcher->pattern = pattern;
    matcher->may_skip = false;
    matcher->verdict = GAP_OPEN;
    matcher->pending.length = 0;
    advance(matcher);
}

void gap_feed(struct gap_matcher *matcher, struct bytes text, bool reversed) {
    if (matcher->verdict != GAP_OPEN)
        return;
    uint8_t *end = buffer_reserve(&matcher->pending, text.length);
    for (size_t i = 0; i < text.length; i++)
        end[i] = text.data[reversed ? text.length - 1 - i : i];
    matcher->pending.length += text.length;
    advance(matcher);
}

bool gap_finish(const struct gap_matcher *matcher) {
    if (matcher->verdict != GAP_OPEN)
        return matcher->verdict == GAP_ACCEPTED;
    return bytes_equal(buffer_bytes(&matcher->pending), matcher->pattern);
}
