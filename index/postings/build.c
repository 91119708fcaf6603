#include "codec/base/radix.h"
#include "codec/base/sealed_writer.h"
#include "index/postings/lists.h"
#include "index/postings/postings.h"

/* A pair is one number: a rank in its high bits, and a chunk that has it in the low ones. */
enum { CHUNK_BITS = 13, RECENT_RANKS = 1 << 17 };
_Static_assert(SEGMENT_LIMIT / FINEST_GRAIN < 1 << CHUNK_BITS, "a chunk's number must fit");

struct postings {
    struct bit_writer lists;
    VECTOR(struct postings_page) pages;
    uint32_t chunks, ranks, last_rank;
};

struct pairs {
    uint64_t *items; /* on huge pages */
    size_t count, capacity;
    uint32_t all_ranks; /* ORed */
};

static void make_room(struct pairs *pairs) {
    size_t capacity = pairs->capacity / 2 * 3 + BLOCK_BYTES;
    pairs->items = large_grow(pairs->items, pairs->capacity * sizeof *pairs->items,
                              capacity * sizeof *pairs->items);
    pairs->capacity = capacity;
}

/* `recent` remembers the last pair for each rank modulo RECENT_RANKS, which drops most duplicates.
 * The rest become neighbours in the sort. */
static void add_pairs(struct pairs *pairs, uint32_t *recent, const uint32_t *ranks, size_t count,
                      uint32_t chunk) {
    if (pairs->count + count > pairs->capacity)
        make_room(pairs);
    size_t end = pairs->count;
    for (size_t i = 0; i < count; i++) {
        uint32_t mark = (ranks[i] / RECENT_RANKS << CHUNK_BITS | chunk) + 1;
        pairs->items[end] = (uint64_t)ranks[i] << CHUNK_BITS | chunk;
        pairs->all_ranks |= ranks[i];
        /* Each pair is written, but kept only if it is new. A branch would be unpredictable. */
        end += recent[ranks[i] % RECENT_RANKS] != mark;
        recent[ranks[i] % RECENT_RANKS] = mark;
    }
    pairs->count = end;
}

/* Ranks with codes of one or two bytes are in many chunks each, so they get bitmaps, not pairs. A
 * row has a byte for each such rank, with a bit for each of eight chunks. Its last byte is never
 * read: it takes the bits of all other ranks, which saves a branch. */
typedef uint8_t common_row[TWO_BYTE_RANKS + 1];

static struct pairs collect(struct bytes codes, size_t grain, common_row *rows) {
    AUTO_FREE uint32_t *recent = xcalloc(RECENT_RANKS, sizeof *recent);
    struct pairs pairs = {.capacity = codes.length / 8 + BLOCK_BYTES};
    pairs.items = large_alloc(pairs.capacity * sizeof *pairs.items);
    for (size_t start = 0; start < codes.length; start += BLOCK_BYTES) {
        struct decoded_block block;
        size_t tokens = etdc_decode_block(codes.data + start, 0, BLOCK_BYTES, &block);
        uint32_t chunk = (uint32_t)(start / grain);
        uint8_t *row = rows[chunk / 8];
        uint32_t rare[BLOCK_BYTES + 1];
        size_t found = 0;
        for (size_t i = 0; i < tokens; i++) {
            /* Each rank is written, but kept only if it is rare, again without a branch. */
            uint32_t rank = rare[found] = block.ranks[i];
            found += rank >= TWO_BYTE_RANKS;
            row[MIN(rank, TWO_BYTE_RANKS)] |= (uint8_t)(1 << chunk % 8);
        }
        add_pairs(&pairs, recent, rare, found, chunk);
    }
    return pairs;
}

/* A plain list is only numbers, a bitmap is only set bits, and Elias-Fano is one after the
 * other. */
static void put_list(struct bit_writer *out, const uint32_t *list, uint32_t count,
                     uint32_t chunks) {
    struct list_shape shape = list_shape(count, chunks);
    uint64_t end = out->count + shape.bits;
    for (uint32_t i = 0; shape.form != LIST_BITMAP && i < count; i++)
        bits_put(out, list[i] & low_bits(shape.width), shape.width);
    uint64_t start = out->count;
    for (uint32_t i = 0; shape.form != LIST_PLAIN && i < count; i++) {
        uint64_t bit = start + (list[i] >> shape.width) + (shape.form == LIST_ELIAS_FANO ? i : 0);
        bits_put_zeros(out, bit - out->count);
        bits_put(out, 1, 1);
    }
    bits_put_zeros(out, end - out->count);
}

static void put_rank(struct postings *out, uint32_t rank, const uint32_t *list, uint32_t length) {
    if (out->ranks++ % PAGE_RANKS == 0)
        vector_push(&out->pages, (struct postings_page){rank, (uint32_t)out->lists.count});
    else
        bits_put_gamma(&out->lists, rank - out->last_rank);
    bits_put_gamma(&out->lists, length);
    put_list(&out->lists, list, length, out->chunks);
    out->last_rank = rank;
}

static void put_common_ranks(struct postings *out, common_row *rows) {
    uint32_t row_count = howmany(out->chunks, 8);
    for (uint32_t rank = 0; rank < TWO_BYTE_RANKS; rank++) {
        uint32_t list[1 << CHUNK_BITS];
        uint32_t length = 0;
        for (uint32_t first = 0; first < row_count; first += 8) {
            uint64_t bits = 0;
            for (uint32_t row = MIN(first + 8, row_count); row-- > first;)
                bits = bits << 8 | rows[row][rank];
            for (; bits; bits &= bits - 1)
                list[length++] = first * 8 + lowest_bit(bits);
        }
        if (length)
            put_rank(out, rank, list, length);
    }
}

static void put_rare_ranks(struct postings *out, const uint64_t *pairs, size_t count) {
    for (size_t next = 0; next < count;) {
        uint32_t rank = (uint32_t)(pairs[next] >> CHUNK_BITS);
        uint32_t list[1 << CHUNK_BITS];
        uint32_t length = 0;
        for (; next < count && pairs[next] >> CHUNK_BITS == rank; next++)
            if (!length || pairs[next] != pairs[next - 1])
                list[length++] = (uint32_t)(pairs[next] & low_bits(CHUNK_BITS));
        put_rank(out, rank, list, length);
    }
}

static struct postings build(const struct segment_draft *draft) {
    size_t grain = style_grain(draft->style);
    struct postings postings = {.chunks = (uint32_t)howmany(draft->codes.length, grain)};
    size_t rows_size = howmany(postings.chunks, 8) * sizeof(common_row);
    common_row *rows = large_alloc(rows_size);
    struct pairs pairs = collect(draft->codes, grain, rows);
    put_common_ranks(&postings, rows);
    large_free(rows, rows_size);
    radix_sort(pairs.items, pairs.count, CHUNK_BITS, CHUNK_BITS + bit_width(pairs.all_ranks));
    put_rare_ranks(&postings, pairs.items, pairs.count);
    large_free(pairs.items, pairs.capacity * sizeof *pairs.items);
    vector_push(&postings.pages,
                (struct postings_page){UINT32_MAX, (uint32_t)postings.lists.count});
    return postings;
}

static struct bytes page_bytes(const struct postings *postings) {
    return (struct bytes){(const uint8_t *)postings->pages.items,
                          postings->pages.count * sizeof(struct postings_page)};
}

static void postings_free(struct postings *postings) {
    buffer_free(&postings->lists.bytes);
    vector_free(&postings->pages);
}

static int write_postings(const struct segment_draft *draft, struct sealed_writer *writer) {
    struct postings postings = build(draft);
    struct bytes pages = page_bytes(&postings);
    bool too_large =
        draft->postings_limit && postings.lists.bytes.length + pages.length > draft->postings_limit;
    if (!too_large) {
        sealed_put(writer, POSTINGS_LISTS, postings.lists.bytes.data, postings.lists.bytes.length);
        sealed_put(writer, POSTINGS_PAGES, pages.data, pages.length);
    }
    postings_free(&postings);
    return too_large ? 1 : 0;
}

static int verify_postings(const struct segment_draft *draft, const struct sealed *file) {
    struct postings postings = build(draft);
    bool same = sealed_holds(file, POSTINGS_LISTS, buffer_bytes(&postings.lists.bytes)) &&
                sealed_holds(file, POSTINGS_PAGES, page_bytes(&postings));
    postings_free(&postings);
    return same ? 0 : sealed_damaged(file, "it disagrees with its segment");
}

const struct side_index postings_index = {
    .ending = ".postings", .write = write_postings, .verify = verify_postings};
