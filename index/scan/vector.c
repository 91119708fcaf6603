/* The codes are dealt into eight buckets. Two 16-entry tables for each of the last three bytes say
 * which buckets allow each half of that byte; a position is a candidate if one bucket allows all
 * six halves. (The idea is that of the Teddy matcher in Hyperscan.) A large set fills those
 * tables, so a candidate's last two bytes are then looked up before its code is decoded. */
#include "codec/base/simd.h"
#include "index/scan/scanner.h"

enum { BUCKETS = 8, DEPTH = 3 };

struct filter {
    struct scanner scanner;
    uint8_t low[DEPTH][16], high[DEPTH][16]; /* by distance from the last byte */
    uint64_t endings[(1 << 16) / 64];        /* a bitmap of the last two bytes */
};

static void allow_byte(struct filter *filter, unsigned back, uint8_t byte, unsigned bucket) {
    filter->low[back][byte & 15] |= (uint8_t)(1 << bucket);
    filter->high[back][byte >> 4] |= (uint8_t)(1 << bucket);
}

static void allow_code(struct filter *filter, uint32_t rank, unsigned bucket) {
    uint64_t code = etdc_encode(rank);
    unsigned length = etdc_length(rank);
    if (length > 1)
        bitmap_set(filter->endings, (uint16_t)(code >> 8 * (length - 2)));
    for (unsigned before = 0; length == 1 && before < 256; before++)
        bitmap_set(filter->endings, (size_t)(uint8_t)code << 8 | before);
    for (unsigned back = 0; back < DEPTH; back++) {
        if (back < length)
            allow_byte(filter, back, (uint8_t)(code >> 8 * (length - 1 - back)), bucket);
        /* The byte before a code ends another; the one before that may be anything. */
        for (unsigned half = 0; back >= length && half < 16; half++)
            allow_byte(filter, back, (uint8_t)(half * 17 | (back == length ? END_TAG : 0)), bucket);
    }
}

/* The buckets that codes of one length must leave to longer ones. counts[n] is how many have n + 1
 * bytes. */
static size_t buckets_reserved(const size_t *counts, unsigned length) {
    if (length == 1)
        return (counts[1] ? 3U : 0) + (counts[2] ? 2U : 0);
    return length == 2 ? MIN(counts[2], 3) : 0;
}

/* Each code length gets buckets of its own, since mixing lengths lets through far more. Short
 * codes are the most frequent in the text, so they are served first. */
static void deal_codes(struct filter *filter, const struct rank_set *set) {
    size_t counts[DEPTH] = {0};
    for (uint32_t rank = 0; (rank = rank_set_next(set, rank)) < set->limit; rank++)
        counts[MIN(etdc_length(rank), DEPTH) - 1]++;
    size_t buckets[DEPTH];
    size_t spare = BUCKETS;
    for (unsigned i = 0; i < DEPTH; i++) {
        buckets[i] = MIN(counts[i], spare - buckets_reserved(counts, i + 1));
        spare -= buckets[i];
    }
    uint32_t rank = 0;
    for (size_t i = 0, first = 0; i < DEPTH; first += buckets[i++]) {
        for (size_t n = 0; n < counts[i]; n++, rank++) {
            rank = rank_set_next(set, rank);
            allow_code(filter, rank, (unsigned)(first + n * buckets[i] / counts[i]));
        }
    }
}

ALWAYS_INLINE void offer(const struct scanner *scanner, const uint8_t *blocks, uint32_t last,
                         struct hits *hits) {
    const struct filter *filter = (const struct filter *)scanner;
    if (UNLIKELY(!last || bitmap_test(filter->endings, load16(blocks + last - 1))))
        scanner_offer(scanner, blocks, last, hits);
}

static uint8_t allowed(const struct filter *filter, unsigned back, uint8_t byte) {
    return filter->low[back][byte & 15] & filter->high[back][byte >> 4];
}

static uint32_t scan_portable(const struct scanner *scanner, const uint8_t *blocks, uint32_t from,
                              uint32_t to, struct hits *hits) {
    const struct filter *filter = (const struct filter *)scanner;
    hits->count = 0;
    while (from < to && !hits->count) {
        uint32_t end = MIN(to, (from | (BLOCK_BYTES - 1)) + 1);
        for (uint8_t before = END_TAG, earlier = END_TAG; from < end; from++) {
            uint8_t byte = blocks[from];
            if (allowed(filter, 0, byte) & allowed(filter, 1, before) & allowed(filter, 2, earlier))
                offer(scanner, blocks, from, hits);
            earlier = before;
            before = byte;
        }
    }
    return from;
}

#ifdef HAVE_AVX2
struct wide_tables {
    __m256i low[DEPTH], high[DEPTH];
};

TARGET_AVX2 ALWAYS_INLINE __m256i allowed_avx2(const struct wide_tables *tables, unsigned back,
                                               __m256i bytes) {
    __m256i half = _mm256_set1_epi8(15);
    __m256i high = _mm256_and_si256(_mm256_srli_epi16(bytes, 4), half);
    return _mm256_and_si256(_mm256_shuffle_epi8(tables->low[back], _mm256_and_si256(bytes, half)),
                            _mm256_shuffle_epi8(tables->high[back], high));
}

/* A bit for each of 32 positions where a code of the set may end. */
TARGET_AVX2 ALWAYS_INLINE uint64_t candidates(const struct wide_tables *tables, const uint8_t *at,
                                              bool starts_block) {
    __m256i bytes = _mm256_loadu_si256((const void *)at);
    __m256i before;
    __m256i earlier;
    if (starts_block) {
        __m256i lanes = _mm256_permute2x128_si256(_mm256_set1_epi8((char)END_TAG), bytes, 0x20);
        before = _mm256_alignr_epi8(bytes, lanes, 15);
        earlier = _mm256_alignr_epi8(bytes, lanes, 14);
    } else {
        before = _mm256_loadu_si256((const void *)(at - 1));
        earlier = _mm256_loadu_si256((const void *)(at - 2));
    }
    __m256i buckets = _mm256_and_si256(
        allowed_avx2(tables, 0, bytes),
        _mm256_and_si256(allowed_avx2(tables, 1, before), allowed_avx2(tables, 2, earlier)));
    return ~(uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(buckets, _mm256_setzero_si256()));
}

TARGET_AVX2 static uint32_t scan_avx2(const struct scanner *scanner, const uint8_t *blocks,
                                      uint32_t from, uint32_t to, struct hits *hits) {
    const struct filter *filter = (const struct filter *)scanner;
    struct wide_tables tables;
    for (unsigned back = 0; back < DEPTH; back++) {
        tables.low[back] =
            _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)filter->low[back]));
        tables.high[back] =
            _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)filter->high[back]));
    }
    hits->count = 0;
    uint32_t block = from - from % BLOCK_BYTES;
    for (; block < to && !hits->count; block += BLOCK_BYTES) {
        uint64_t masks[BLOCK_BYTES / 64];
        uint64_t any = 0;
#pragma GCC unroll 4
        for (size_t i = 0; i < COUNT_OF(masks); i++) {
            const uint8_t *at = blocks + block + 64 * i;
            __builtin_prefetch(at + 2048);
            masks[i] = candidates(&tables, at, i == 0) | candidates(&tables, at + 32, false) << 32;
            any |= masks[i];
        }
        for (uint32_t i = 0; any && i < COUNT_OF(masks); i++) {
            for (uint64_t mask = masks[i]; mask; mask &= mask - 1) {
                uint32_t last = block + 64 * i + lowest_bit(mask);
                if (last >= from && last < to)
                    offer(scanner, blocks, last, hits);
            }
        }
    }
    return MIN(block, to);
}
#endif

#ifdef HAVE_NEON
static uint8x16_t allowed_neon(const struct filter *filter, unsigned back, uint8x16_t bytes) {
    return vandq_u8(vqtbl1q_u8(vld1q_u8(filter->low[back]), vandq_u8(bytes, vdupq_n_u8(15))),
                    vqtbl1q_u8(vld1q_u8(filter->high[back]), vshrq_n_u8(bytes, 4)));
}

static uint32_t scan_neon(const struct scanner *scanner, const uint8_t *blocks, uint32_t from,
                          uint32_t to, struct hits *hits) {
    const struct filter filter = *(const struct filter *)scanner;
    hits->count = 0;
    uint32_t block = from - from % BLOCK_BYTES;
    for (; block < to && !hits->count; block += BLOCK_BYTES) {
        uint8x16_t previous = vdupq_n_u8(END_TAG);
        for (uint32_t at = block; at < block + BLOCK_BYTES; at += 16) {
            uint8x16_t bytes = vld1q_u8(blocks + at);
            uint8x16_t buckets =
                vandq_u8(allowed_neon(&filter, 0, bytes),
                         vandq_u8(allowed_neon(&filter, 1, vextq_u8(previous, bytes, 15)),
                                  allowed_neon(&filter, 2, vextq_u8(previous, bytes, 14))));
            previous = bytes;
            /* NEON has no mask of top bits, but narrowing leaves four bits for each byte. */
            uint8x8_t halves = vshrn_n_u16(vreinterpretq_u16_u8(vtstq_u8(buckets, buckets)), 4);
            for (uint64_t mask =
                     vget_lane_u64(vreinterpret_u64_u8(halves), 0) & 0x1111111111111111U;
                 mask; mask &= mask - 1) {
                uint32_t last = at + lowest_bit(mask) / 4;
                if (last >= from && last < to)
                    offer(scanner, blocks, last, hits);
            }
        }
    }
    return MIN(block, to);
}
#endif

struct scanner *vector_new(const struct rank_set *set) {
    struct filter *filter = xcalloc(1, sizeof *filter);
    filter->scanner = (struct scanner){.name = "vector", .scan = scan_portable, .set = set};
#ifdef HAVE_AVX2
    if (cpu_has_vectors())
        filter->scanner.scan = scan_avx2;
#elif defined(HAVE_NEON)
    if (cpu_has_vectors())
        filter->scanner.scan = scan_neon;
#endif
    deal_codes(filter, set);
    return &filter->scanner;
}
