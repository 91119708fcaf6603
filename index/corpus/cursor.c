#include "index/corpus/cursor.h"

int cursor_open(struct cursor *cursor, uint64_t document) {
    cursor->document = document;
    cursor->spot.extent = UINT32_MAX;
    cursor->status = cursor->corpus->extents_of(cursor->corpus, document, &cursor->extents);
    return cursor->status;
}

void cursor_open_placement(struct cursor *cursor, const struct segment *segment,
                           const struct placement *placement) {
    cursor->document = text_id(placement->document, placement->layer);
    cursor->extents.count = 0;
    cursor->spot.extent = placement->extent;
    cursor->start = placement->start;
    cursor->end = placement->end;
    cursor->segment = segment;
    cursor->status = 0;
}

static size_t count_extents(struct cursor *cursor) {
    if (!cursor->extents.count && cursor->status == 0)
        cursor->status =
            cursor->corpus->extents_of(cursor->corpus, cursor->document, &cursor->extents);
    return cursor->extents.count;
}

void cursor_open_range(struct cursor *cursor, const struct segment *segment, uint32_t start,
                       uint32_t end) {
    cursor->extents = (struct extent_list){NULL, 1};
    cursor->spot = (struct spot){0, start};
    cursor->start = start;
    cursor->end = end;
    cursor->segment = segment;
}

void cursor_close(struct cursor *cursor) {
    window_close(&cursor->window);
}

void cursor_enter(struct cursor *cursor, uint32_t extent) {
    cursor->spot.extent = extent;
    cursor->start = 0;
    cursor->end = 1;
    const struct extent *entered =
        extent < count_extents(cursor) ? &cursor->extents.items[extent] : NULL;
    if (entered && entered->type == EXTENT_HOLE) {
        cursor->segment = NULL;
    } else if (entered && entered->type == EXTENT_CODES) {
        cursor->start = (uint32_t)entered->position;
        cursor->end = cursor->start + entered->stored;
        if (cursor->segment && cursor->segment->id == entered->source)
            return;
        const struct placed_segment *placed = corpus_segment(cursor->corpus, entered->source);
        cursor->segment = placed ? placed->segment : NULL;
        if (!placed)
            cursor->status = -EIO;
    } else {
        cursor->status = fail(EIO, "the catalog is damaged: a placement has no extent of text");
    }
}

static const uint8_t *block_at(struct cursor *cursor, uint32_t position) {
    if (UNLIKELY(window_cover(&cursor->window, cursor->segment, position, position + 1) < 0)) {
        cursor->status = -EIO;
        return NULL;
    }
    return window_block(&cursor->window, position);
}

static uint32_t checked_rank(struct cursor *cursor, const uint8_t *code, size_t length) {
    uint32_t rank = etdc_decode(code, length);
    if (rank < cursor->corpus->vocabulary->size)
        return rank;
    cursor->status = sealed_damaged(cursor->segment->codes.file, "a code is not in the vocabulary");
    return CURSOR_END;
}

static bool starts_section(struct cursor *cursor, uint32_t extent) {
    return extent < count_extents(cursor) && cursor->extents.items[extent].starts_section;
}

uint32_t cursor_next(struct cursor *cursor) {
    struct spot *spot = &cursor->spot;
    while (cursor->status == 0) {
        if (spot->position >= cursor->end) {
            if (spot->extent + 1 >= count_extents(cursor) ||
                starts_section(cursor, spot->extent + 1))
                break;
            cursor_enter(cursor, spot->extent + 1);
            spot->position = cursor->start;
            continue;
        }
        cursor->token = *spot;
        if (!cursor->segment) {
            spot->position = 1;
            return CURSOR_HOLE;
        }
        const uint8_t *block = block_at(cursor, spot->position);
        if (!block)
            break;
        uint32_t first = spot->position % BLOCK_BYTES;
        uint32_t last = first;
        while (last < BLOCK_BYTES - 1 && !(block[last] & END_TAG))
            last++;
        spot->position += last + 1 - first;
        /* Without an end tag, this was the padding at the end of a block. */
        if (block[last] & END_TAG)
            return checked_rank(cursor, block + first, last + 1 - first);
    }
    return CURSOR_END;
}

uint32_t cursor_previous(struct cursor *cursor) {
    struct spot *spot = &cursor->spot;
    while (cursor->status == 0) {
        if (spot->position <= cursor->start) {
            if (spot->extent == 0 || starts_section(cursor, spot->extent))
                break;
            cursor_enter(cursor, spot->extent - 1);
            spot->position = cursor->end;
            continue;
        }
        spot->position--;
        if (!cursor->segment) {
            cursor->token = *spot;
            return CURSOR_HOLE;
        }
        const uint8_t *block = block_at(cursor, spot->position);
        uint32_t last = spot->position % BLOCK_BYTES;
        if (block && block[last] & END_TAG) {
            uint32_t first = (uint32_t)etdc_code_start(block, last);
            spot->position -= last - first;
            cursor->token = *spot;
            return checked_rank(cursor, block + first, last + 1 - first);
        }
    }
    return CURSOR_END;
}
