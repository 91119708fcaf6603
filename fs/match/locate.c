#include "fs/match/locate.h"

#include "codec/text/unicode.h"

/* An entry does not say which of its escapes were decoded, but its text shows it. */
static enum token_reading reading_of(struct decoder decoder, struct bytes raw, struct bytes text) {
    for (enum token_reading reading = 0; reading < READINGS && !bytes_equal(raw, text); reading++) {
        AUTO_BUFFER struct buffer decoded = {0};
        AUTO_BUFFER struct buffer plain = {0};
        AUTO_BUFFER struct buffer composed = {0};
        unescape_token(decoder, reading, raw, &decoded);
        unicode_plain_forms(buffer_bytes(&decoded), &plain);
        unicode_compose(buffer_bytes(&plain), &composed);
        if (bytes_equal(buffer_bytes(&composed), text))
            return reading;
    }
    return READ_AS_WRITTEN;
}

/* Moves `place` from the start of the mark's token to the mark. */
static int skip_characters(struct mark_locator *locator, struct mark mark,
                           struct file_place *place) {
    struct verifier *verifier = locator->verifier;
    cursor_seek(&verifier->cursor, mark.spot);
    uint32_t rank = cursor_next(&verifier->cursor);
    AUTO_BUFFER struct buffer spelled = {0};
    struct bytes text;
    if (spell_tokens(&verifier->reader, &rank, 1, &(struct text_place){0}, &spelled) < 0 ||
        token_text(&verifier->reader, rank, &text) < 0)
        return -EIO;
    struct decoder decoder = text_decoder(locator->text, place->offset);
    int status = decoder_check(decoder);
    if (status < 0)
        return status;
    struct bytes raw = buffer_bytes(&spelled);
    raw.length = skip_unescaped(decoder, reading_of(decoder, raw, text), raw, mark.characters);
    size_t at = 0;
    for (int32_t c; at < raw.length; place->line += c == '\n')
        at += decode_character(decoder, raw.data + at, raw.length - at, &c);
    place->offset += at;
    return 0;
}

/* Moves the cursor and `within` to a spot, and gives its line. */
static int seek_spot(struct verifier *verifier, struct text_locator *within,
                     const struct file_extent *near, struct spot spot, uint64_t *line) {
    struct cursor *cursor = &verifier->cursor;
    const struct extent *extents = cursor->extents.items;
    cursor_seek(cursor, spot);
    if (cursor->status < 0 || !cursor->segment ||
        locator_seek(within, &verifier->reader, &cursor->window, cursor->segment,
                     &extents[spot.extent], spot.position) < 0)
        return -EIO;
    *line = near->newlines_before + within->place.newlines + 1;
    for (uint32_t i = spot.extent; i < near->index; i++)
        *line -= extents[i].newlines;
    for (uint32_t i = near->index; i < spot.extent; i++)
        *line += extents[i].newlines;
    return 0;
}

int locate_line(struct mark_locator *locator, const struct file_extent *near, struct mark mark,
                uint64_t *line) {
    struct verifier *verifier = locator->verifier;
    locator->lines_within_extent.counts_only_lines = true;
    int status = seek_spot(verifier, &locator->lines_within_extent, near, mark.spot, line);
    if (status < 0 || !mark.characters)
        return status;
    uint32_t rank = cursor_next(&verifier->cursor);
    struct bytes text = rank == CURSOR_END ? (struct bytes){0} : verifier_text(verifier, rank);
    for (size_t at = 0, passed = 0; at < text.length && passed < mark.characters; at++) {
        passed += (text.data[at] & 0xc0) != 0x80;
        *line += text.data[at] == '\n';
    }
    return verifier->cursor.status;
}

static int locate(struct mark_locator *locator, const struct file_extent *near, struct mark mark,
                  bool is_start, struct file_place *place) {
    struct cursor *cursor = &locator->verifier->cursor;
    const struct extent *extents = cursor->extents.items;
    if (seek_spot(locator->verifier, &locator->within_extent, near, mark.spot, &place->line) < 0)
        return -EIO;
    struct text_place within = locator->within_extent.place;
    place->offset = extents[mark.spot.extent].offset + within.offset;
    if (is_start && within.after_word) {
        uint32_t rank = cursor_next(cursor);
        if (rank != CURSOR_END && cursor_kind(cursor, rank) == TOKEN_WORD)
            place->offset++;
    }
    if (place->offset > extent_end(&extents[mark.spot.extent]))
        return fail(EIO, "the store is damaged: a match lies beyond the end of its extent");
    return mark.characters ? skip_characters(locator, mark, place) : 0;
}

int locate_start(struct mark_locator *locator, const struct file_extent *near, struct mark mark,
                 struct file_place *place) {
    return locate(locator, near, mark, true, place);
}

int locate_end(struct mark_locator *locator, const struct file_extent *near, struct mark mark,
               struct file_place *place) {
    return locate(locator, near, mark, false, place);
}

/* Moves `here` up to the token that holds an offset in its extent, and leaves the cursor after
 * that. Gives 1 if the offset is that of the space implied before the token. */
static int step_to_offset(struct verifier *verifier, struct text_locator *here, uint64_t offset) {
    struct cursor *cursor = &verifier->cursor;
    for (;;) {
        uint32_t rank = cursor->spot.position < cursor->end ? cursor_next(cursor) : CURSOR_END;
        if (rank >= RANK_LIMIT)
            return fail(EIO, "the store is damaged: an extent is shorter than its file says");
        struct text_place beyond = here->place;
        if (measure_tokens(&verifier->reader, &rank, 1, &beyond) < 0)
            return -EIO;
        if (beyond.offset > offset)
            return here->place.after_word && beyond.after_word && here->place.offset == offset;
        here->position = cursor->spot.position;
        here->place = beyond;
    }
}

int locate_token(struct mark_locator *locator, uint64_t offset, bool after, struct spot *spot) {
    struct cursor *cursor = &locator->verifier->cursor;
    bool is_at_end = offset >= text_size(locator->text);
    uint32_t index = (uint32_t)extent_at(cursor->extents, offset - is_at_end);
    cursor_enter(cursor, index);
    *spot = (struct spot){index, after || is_at_end ? cursor->end : cursor->start};
    if (cursor->status < 0 || !cursor->segment || is_at_end)
        return cursor->status;
    const struct extent *extent = &cursor->extents.items[index];
    struct text_locator *here = &locator->within_extent;
    if (locator_approach(here, &cursor->window, cursor->segment, extent, offset - extent->offset) <
        0)
        return -EIO;
    cursor->spot.position = here->position;
    int is_implied = step_to_offset(locator->verifier, here, offset - extent->offset);
    spot->position = after && !is_implied ? cursor->spot.position : here->position;
    return MIN(is_implied, 0);
}
