#include "codec/codes/etdc.h"

#include "codec/base/simd.h"

static size_t decode_portable(const uint8_t *block, size_t from, size_t to,
                              struct decoded_block *out) {
    size_t count = 0;
    uint64_t value = 0;
    for (size_t at = from; at < to; at++) {
        /* Adding one at each step skips the ranks of all the shorter codes. */
        uint64_t rank = MIN(value + (block[at] & 127), RANK_LIMIT);
        bool last = block[at] & END_TAG;
        out->ranks[count] = (uint32_t)rank;
        out->lasts[count] = (uint8_t)at;
        count += last;
        value = last ? 0 : (rank + 1) << 7;
    }
    return count;
}

#ifdef HAVE_AVX2
/* For each set of eight flags, the places of those that are set. */
static uint64_t places_of[256];

__attribute__((constructor)) static void list_places(void) {
    for (unsigned flags = 1; flags < 256; flags++)
        places_of[flags] = places_of[flags & (flags - 1)] << 8 | lowest_bit(flags);
}

/* The rank of a code of at most four bytes that ends each lane, from the lane's last byte (in
 * its low bits) back. */
TARGET_AVX2 static __m256i ranks_of(__m256i tails) {
    const __m256i tags = _mm256_set1_epi32((int)0x80808000);
    __m256i earlier_ends = _mm256_and_si256(tails, tags);
    __m256i nearest =
        _mm256_and_si256(earlier_ends, _mm256_sub_epi32(_mm256_setzero_si256(), earlier_ends));
    __m256i own = _mm256_sub_epi32(_mm256_srli_epi32(nearest, 7), _mm256_set1_epi32(1));
    __m256i digits = _mm256_and_si256(tails, _mm256_set1_epi8(127));
    digits = _mm256_and_si256(_mm256_add_epi8(digits, _mm256_set1_epi32(0x01010100)), own);
    __m256i low = _mm256_and_si256(digits, _mm256_set1_epi16(0xff));
    __m256i pairs = _mm256_add_epi16(low, _mm256_slli_epi16(_mm256_srli_epi16(digits, 8), 7));
    return _mm256_madd_epi16(pairs, _mm256_set1_epi32(1 | 16384 << 16));
}

/* Works out a rank for every byte as if a code ended there, and keeps those where one does. */
TARGET_AVX2 static size_t decode_avx2(const uint8_t *block, size_t from, size_t to,
                                      struct decoded_block *out) {
    const __m256i backwards =
        _mm256_setr_epi8(8, 7, 6, 5, 9, 8, 7, 6, 10, 9, 8, 7, 11, 10, 9, 8, 12, 11, 10, 9, 13, 12,
                         11, 10, 14, 13, 12, 11, 15, 14, 13, 12);
    size_t count = 0;
    unsigned five_bytes = 0;
    for (size_t at = from & ~(size_t)7; at < to; at += 8) {
        __m128i bytes = at ? _mm_loadu_si128((const void *)(block + at - 8))
                           : _mm_set_epi64x((long long)load64(block), -1);
        unsigned tags = (unsigned)_mm_movemask_epi8(bytes);
        five_bytes |= tags & ~(tags << 1 | tags << 2 | tags << 3 | tags << 4);
        unsigned ends = _bzhi_u32(tags >> 8, (unsigned)MIN(to - at, 8));
        if (at < from)
            ends &= ~0U << (from - at);
        __m256i ranks =
            ranks_of(_mm256_shuffle_epi8(_mm256_broadcastsi128_si256(bytes), backwards));
        uint64_t places = places_of[ends];
        __m256i order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128((long long)places));
        _mm256_storeu_si256((void *)(out->ranks + count),
                            _mm256_permutevar8x32_epi32(ranks, order));
        places += at * 0x0101010101010101U;
        memcpy(out->lasts + count, &places, sizeof places);
        count += count_bits(ends);
    }
    return five_bytes >> 8 ? decode_portable(block, from, to, out) : count;
}
#endif

size_t etdc_decode_block(const uint8_t *block, size_t from, size_t to, struct decoded_block *out) {
#ifdef HAVE_AVX2
    if (cpu_has_vectors())
        return decode_avx2(block, from, to, out);
#endif
    return decode_portable(block, from, to, out);
}
