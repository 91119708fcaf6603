#include "codec/vocabulary/spelling.h"

#include "codec/vocabulary/spelling_table.h"

enum { STRIDE = 4 };

ALWAYS_INLINE const struct spelling *look_up(struct vocabulary_reader *reader,
                                             struct spelling_table table, uint32_t rank) {
    const struct spelling *row = spelling_row(table, rank);
    return UNLIKELY(!spelling_tag(row)) ? spelling_unpack(reader, rank) : row;
}

/* Asks for all the rows at once, so that their cache misses overlap. */
ALWAYS_INLINE struct spelling_table prepare(struct vocabulary_reader *reader, const uint32_t *ranks,
                                            size_t count) {
    const struct spelling_table *shared = spelling_table_of(reader->vocabulary);
    struct spelling_table table = {.rows = shared->rows, .last = shared->last};
    reader_refresh(reader);
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(spelling_row(table, ranks[i]));
    return table;
}

/* Copies STRIDE inline tokens, or returns NULL if one is not. All the loads come before the stores:
 * a processor that does not speculate past stores would otherwise take the tokens one by one. */
ALWAYS_INLINE uint8_t *spell_stride(struct spelling_table table, const uint32_t *ranks,
                                    uint8_t *end, unsigned *tag_before) {
    sixteen_bytes bytes[STRIDE];
    unsigned tags[STRIDE];
#pragma GCC unroll 8
    for (size_t i = 0; i < STRIDE; i++) {
        const struct spelling *row = spelling_row(table, ranks[i]);
        tags[i] = spelling_tag(row);
        if (UNLIKELY(!(tags[i] & SPELLING_LENGTH)))
            return NULL;
        bytes[i] = *(const sixteen_bytes *)row;
    }
#pragma GCC unroll 8
    for (size_t i = 0; i < STRIDE; i++) {
        end += (tags[i] & *tag_before) / SPELLING_IS_WORD;
        *(sixteen_bytes *)end = bytes[i];
        end += tags[i] & SPELLING_LENGTH;
        *tag_before = tags[i];
    }
    return end;
}

int spell_tokens(struct vocabulary_reader *reader, const uint32_t *ranks, size_t count,
                 struct text_place *place, struct buffer *out) {
    struct spelling_table table = prepare(reader, ranks, count);
    size_t start = out->length;
    size_t room = (count + 4) * sizeof(struct spelling);
    uint8_t *end = buffer_reserve(out, room);
    unsigned tag_before = place->after_word ? SPELLING_IS_WORD : 0;
    *end = ' ';
    for (size_t i = 0; i < count; i++) {
        for (uint8_t *further;
             i + STRIDE < count && (further = spell_stride(table, ranks + i, end, &tag_before));
             i += STRIDE)
            end = further;
        const struct spelling *row = look_up(reader, table, ranks[i]);
        if (!row)
            return -EIO;
        unsigned tag = row->tag;
        end += (tag & tag_before) / SPELLING_IS_WORD;
        tag_before = tag;
        *(sixteen_bytes *)end = *(const sixteen_bytes *)row;
        end += tag & SPELLING_LENGTH;
        if (UNLIKELY(!(tag & SPELLING_LENGTH))) {
            struct bytes raw = {row->far.raw, row->far.raw_length};
            out->length = (size_t)(end - out->data);
            end = buffer_reserve(out, raw.length + room);
            for (size_t done = 0; done < raw.length; done += PAGE_SLACK)
                memcpy(end + done, raw.data + done, PAGE_SLACK);
            end += raw.length;
            *end = ' ';
        }
    }
    out->length = (size_t)(end - out->data);
    place->offset += out->length - start;
    place->after_word = tag_before & SPELLING_IS_WORD;
    return 0;
}

int measure_tokens(struct vocabulary_reader *reader, const uint32_t *ranks, size_t count,
                   struct text_place *place) {
    struct spelling_table table = prepare(reader, ranks, count);
    uint64_t bytes = 0;
    uint64_t newlines = 0;
    unsigned tag_before = place->after_word ? SPELLING_IS_WORD : 0;
    for (size_t i = 0; i < count; i++) {
        const struct spelling *row = look_up(reader, table, ranks[i]);
        if (!row)
            return -EIO;
        unsigned tag = row->tag;
        bytes += (tag & SPELLING_LENGTH ? tag & SPELLING_LENGTH : row->far.raw_length) +
                 (tag & tag_before) / SPELLING_IS_WORD;
        newlines += row->newlines;
        tag_before = tag;
    }
    *place = (struct text_place){.offset = place->offset + bytes,
                                 .newlines = place->newlines + newlines,
                                 .after_word = tag_before & SPELLING_IS_WORD};
    return 0;
}

int count_token_newlines(struct vocabulary_reader *reader, const uint32_t *ranks, size_t count,
                         struct text_place *place) {
    const struct spelling_table *shared = spelling_table_of(reader->vocabulary);
    struct spelling_table table = {.rows = shared->rows, .last = shared->last};
    for (size_t i = 0; i < count; i++) {
        if (ranks[i] >= TWO_BYTE_RANKS && ranks[i] < reader->vocabulary->size) {
            const struct vocabulary_page *page = vocabulary_page_of(reader->vocabulary, ranks[i]);
            const uint8_t *counts =
                page->kind == TOKEN_GAP ? vocabulary_newlines(reader->vocabulary, page) : NULL;
            place->newlines += counts ? counts[ranks[i] - page->first_rank] : 0;
            if (counts || page->kind != TOKEN_GAP)
                continue;
        }
        const struct spelling *row = look_up(reader, table, ranks[i]);
        if (!row)
            return -EIO;
        place->newlines += row->newlines;
    }
    return 0;
}

int token_text(struct vocabulary_reader *reader, uint32_t rank, struct bytes *text) {
    const struct spelling_table *shared = spelling_table_of(reader->vocabulary);
    const struct spelling *row =
        look_up(reader, (struct spelling_table){.rows = shared->rows, .last = shared->last}, rank);
    if (!row)
        return -EIO;
    if (row->tag & SPELLING_LENGTH)
        *text = (struct bytes){row->bytes, row->tag & SPELLING_LENGTH};
    else
        *text = (struct bytes){row->far.raw + row->far.text_offset, row->far.text_length};
    return 0;
}
