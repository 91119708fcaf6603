#include "index/postings/lists.h"
#include "index/postings/postings.h"

enum { CHUNKS_MAX = SEGMENT_LIMIT / FINEST_GRAIN };

struct finding {
    const struct sealed *file;
    const struct rank_set *set;
    uint32_t chunks;
    uint64_t found[CHUNKS_MAX / 64 + 1];
};

/* False if the segment has no such chunk. */
static bool mark(struct finding *finding, uint64_t chunk) {
    if (chunk < finding->chunks)
        bitmap_set(finding->found, chunk);
    return chunk < finding->chunks;
}

static bool mark_list(struct finding *finding, const uint8_t *data, uint64_t start, uint32_t count,
                      struct list_shape shape) {
    bool sound = true;
    if (shape.form == LIST_PLAIN) {
        for (uint64_t i = 0; i < count; i++)
            sound &= mark(finding, bits_at(data, start + i * shape.width, shape.width));
        return sound;
    }
    /* A bitmap is read like Elias-Fano with no low bits. */
    uint64_t flags = start + (uint64_t)count * shape.width;
    uint64_t seen = 0;
    for (uint64_t at = flags, end = start + shape.bits; at < end; at += BIT_FIELD_MAX) {
        uint64_t bits = bits_at(data, at, (unsigned)MIN(end - at, BIT_FIELD_MAX));
        for (; bits && seen < count; bits &= bits - 1, seen++) {
            uint64_t high =
                at + lowest_bit(bits) - flags - (shape.form == LIST_ELIAS_FANO ? seen : 0);
            sound &= mark(finding, high << shape.width |
                                       bits_at(data, start + seen * shape.width, shape.width));
        }
    }
    return sound && seen == count;
}

/* `wanted` is the set's first rank in or after the page. */
static int search_page(struct finding *finding, const struct postings_page *page, uint32_t wanted) {
    uint64_t end = page[1].bit - page->bit / 8 * 8;
    const uint8_t *data =
        sealed_read(finding->file, POSTINGS_LISTS, page->bit / 8, howmany(end, 8));
    if (!data)
        return -EIO;
    uint64_t rank = page->first_rank;
    for (uint64_t at = page->bit % 8;
         at < end && wanted < MIN(page[1].first_rank, finding->set->limit);) {
        if (at > page->bit % 8)
            rank += bits_take_gamma(data, &at);
        uint32_t count = bits_take_gamma(data, &at);
        struct list_shape shape = list_shape(count, finding->chunks);
        if (rank >= finding->set->limit || count > finding->chunks || at + shape.bits > end)
            return sealed_damaged(finding->file, "a list is malformed");
        if (rank >= wanted) {
            if (rank_set_has(finding->set, (uint32_t)rank) &&
                !mark_list(finding, data, at, count, shape))
                return sealed_damaged(finding->file, "a list is malformed");
            wanted = rank_set_next(finding->set, (uint32_t)rank + 1);
        }
        at += shape.bits;
    }
    return 0;
}

/* Only the rows that the search visits are verified, since there may be very many. */
static const struct postings_page *page_at(const struct finding *finding, size_t index,
                                           int *status) {
    static const struct postings_page last[2] = {{UINT32_MAX, 0}, {UINT32_MAX, 0}};
    const struct postings_page *page =
        sealed_read(finding->file, POSTINGS_PAGES, index * sizeof *page, sizeof last);
    if (!page)
        *status = -EIO;
    return page ? page : last;
}

int postings_find(const struct segment *segment, const struct rank_set *set, range_vector *ranges) {
    uint32_t grain = style_grain(segment->style);
    struct finding finding = {.file = segment->indexes[INDEX_POSTINGS].file,
                              .set = set,
                              .chunks = howmany(segment->length, grain)};
    size_t rows = sealed_length(finding.file, POSTINGS_PAGES) / sizeof(struct postings_page);
    int status = rows > 1 ? 0 : sealed_damaged(finding.file, "it is empty");
    uint32_t wanted = rank_set_next(set, 0);
    for (size_t next = 0; status == 0 && wanted < set->limit;) {
        next += PARTITION_POINT(rows - 1 - next,
                                page_at(&finding, next + at, &status)[1].first_rank <= wanted);
        if (next == rows - 1)
            break;
        const struct postings_page *page = page_at(&finding, next++, &status);
        if (status == 0)
            status = search_page(&finding, page, wanted);
        wanted = rank_set_next(set, page[1].first_rank);
    }
    for (uint32_t chunk = 0;
         (chunk = (uint32_t)bitmap_next(finding.found, chunk, finding.chunks)) < finding.chunks;
         chunk++)
        ranges_add(ranges, chunk * grain, (chunk + 1) * grain);
    return status;
}
