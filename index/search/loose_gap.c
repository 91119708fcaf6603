#include "index/search/loose_gap.h"

#include "codec/text/unicode.h"

enum { LOOSE_GAP_MAX = 512 }; /* characters; a longer gap must be as typed */

bool gap_may_be_loose(const struct planned_gap *gap, struct bytes text) {
    for (size_t i = 0; i < text.length; i++)
        if (text.data[i] >= 0x80 || (text.data[i] <= ' ' && gap->wrapping != WRAPS_NOWHERE))
            return true;
    return false;
}

static void reverse_from(gap_characters *characters, size_t first) {
    for (size_t end = characters->count; first + 1 < end; first++, end--) {
        struct gap_character kept = characters->items[first];
        characters->items[first] = characters->items[end - 1];
        characters->items[end - 1] = kept;
    }
}

/* Appends the visible characters of the token just stepped over. Returns how many it has in all. */
static size_t read_token(struct verifier *verifier, uint32_t rank, bool backward) {
    gap_characters *characters = &verifier->loose_gap;
    struct bytes text = verifier_gap_text(verifier, rank);
    size_t first = characters->count;
    uint32_t count = 0;
    for (size_t at = 0; at < text.length; count++) {
        int32_t c;
        at += decode_character((struct decoder){.charset = CHARSET_UTF8}, text.data + at,
                               text.length - at, &c);
        struct mark beyond = {verifier->cursor.token, backward ? count : count + 1};
        if (!character_is_invisible(c))
            vector_push(characters, (struct gap_character){c, beyond});
    }
    if (backward)
        reverse_from(characters, first);
    return count;
}

/* Reads the gap in the order of the steps, and gives the word after it. False if it is too long. */
static bool read_gap(struct verifier *verifier, const struct plan *plan, bool backward,
                     uint32_t *word) {
    verifier->loose_gap.count = 0;
    for (size_t length = 0; length <= LOOSE_GAP_MAX;) {
        *word = cursor_step(&verifier->cursor, backward);
        if (!verifier_passes_over(verifier, plan, *word))
            return true;
        length += read_token(verifier, *word, backward);
    }
    return false;
}

/* Where the white space from `start` ends. Tells whether it is one line break, with any blanks. */
static size_t end_of_space(const gap_characters *characters, size_t start, bool *is_one_break) {
    size_t feeds = 0;
    size_t returns = 0;
    size_t end = start;
    for (; end < characters->count && character_is_space(characters->items[end].c); end++) {
        feeds += characters->items[end].c == '\n';
        returns += characters->items[end].c == '\r';
    }
    *is_one_break = (feeds ? feeds : returns) == 1;
    return end;
}

static void drop_wrapping(gap_characters *characters, enum line_wrap wrapping, bool backward) {
    size_t kept = 0;
    for (size_t start = 0, end; start < characters->count; start = end) {
        bool is_one_break;
        end = end_of_space(characters, start, &is_one_break);
        end = MAX(end, start + 1);
        bool ends_gap = backward ? start == 0 : end == characters->count;
        if (is_one_break && (wrapping == WRAPS_ANYWHERE || (wrapping == WRAPS_AT_END && ends_gap)))
            continue;
        for (size_t at = start; at < end; at++)
            characters->items[kept++] = characters->items[at];
    }
    characters->count = kept;
}

/* Feeds what was read to the matcher until it has a verdict, and marks how far that was. */
static void feed_gap(struct verifier *verifier, const struct planned_gap *gap, bool backward,
                     struct mark *mark) {
    drop_wrapping(&verifier->loose_gap, gap->wrapping, backward);
    gap_start(&verifier->gap, planned_gap_pattern(gap, backward));
    struct buffer *text = &verifier->scratch;
    for (size_t i = 0; i < verifier->loose_gap.count && verifier->gap.verdict == GAP_OPEN; i++) {
        text->length = 0;
        utf8_append(text, verifier->loose_gap.items[i].c);
        gap_feed(&verifier->gap, buffer_bytes(text), backward);
        *mark = verifier->loose_gap.items[i].beyond;
    }
}

uint32_t cross_gap_loosely(struct verifier *verifier, const struct plan *plan,
                           const struct planned_gap *gap, bool backward) {
    uint32_t word;
    if (!read_gap(verifier, plan, backward, &word))
        return CURSOR_END;
    feed_gap(verifier, gap, backward, &(struct mark){0});
    return gap_finish(&verifier->gap) ? word : CURSOR_END;
}

bool reach_punctuation_loosely(struct verifier *verifier, const struct plan *plan,
                               const struct planned_gap *gap, bool backward, struct mark *mark) {
    if (!read_gap(verifier, plan, backward, &(uint32_t){0}))
        return false;
    feed_gap(verifier, gap, backward, mark);
    return verifier->gap.verdict == GAP_ACCEPTED;
}
