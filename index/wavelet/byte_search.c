#include "index/wavelet/byte_search.h"

#include "codec/base/bits.h"
#include "codec/base/simd.h"

static size_t count_portable(struct bytes span, uint8_t byte) {
    uint32_t count = 0;
    for (size_t i = 0; i < span.length; i++)
        count += span.data[i] == byte;
    return count;
}

static size_t select_portable(struct bytes span, uint8_t byte, size_t *skipped) {
    for (size_t i = 0; i < span.length; i++)
        if (span.data[i] == byte) {
            if (*skipped == 0)
                return i;
            --*skipped;
        }
    return span.length;
}

#ifdef HAVE_AVX2
TARGET_AVX2 ALWAYS_INLINE uint64_t matches32(const uint8_t *at, __m256i wanted) {
    return (uint32_t)_mm256_movemask_epi8(
        _mm256_cmpeq_epi8(_mm256_loadu_si256((const void *)at), wanted));
}

/* A bit for each of up to 64 bytes that is the wanted one. */
TARGET_AVX2 ALWAYS_INLINE uint64_t matches(const uint8_t *at, size_t left, __m256i wanted) {
    if (left >= 64)
        return matches32(at, wanted) | matches32(at + 32, wanted) << 32;
    return (matches32(at, wanted) | (left > 32 ? matches32(at + 32, wanted) << 32 : 0)) &
           low_bits(left);
}

TARGET_AVX2 static size_t count_avx2(struct bytes span, uint8_t byte) {
    __m256i wanted = _mm256_set1_epi8((char)byte);
    size_t count = 0;
    for (size_t at = 0; at < span.length; at += 64)
        count += count_bits(matches(span.data + at, span.length - at, wanted));
    return count;
}

TARGET_AVX2 static size_t select_avx2(struct bytes span, uint8_t byte, size_t *skipped) {
    __m256i wanted = _mm256_set1_epi8((char)byte);
    size_t left = *skipped;
    for (size_t at = 0; at < span.length; at += 64) {
        uint64_t found = matches(span.data + at, span.length - at, wanted);
        if (count_bits(found) > left) {
            *skipped = 0;
            /* pdep moves the one bit to where `found` has its set bit number `left`. */
            return at + lowest_bit(_pdep_u64((uint64_t)1 << left, found));
        }
        left -= count_bits(found);
    }
    *skipped = left;
    return span.length;
}
#endif

size_t bytes_count(struct bytes span, uint8_t byte) {
#ifdef HAVE_AVX2
    if (cpu_has_vectors())
        return count_avx2(span, byte);
#endif
    return count_portable(span, byte);
}

size_t bytes_select(struct bytes span, uint8_t byte, size_t *skipped) {
#ifdef HAVE_AVX2
    if (cpu_has_vectors())
        return select_avx2(span, byte, skipped);
#endif
    return select_portable(span, byte, skipped);
}

void bytes_count_all(struct bytes span, uint32_t counts[256]) {
#pragma GCC unroll 8
    for (size_t i = 0; i < span.length; i++)
        counts[span.data[i]]++;
}
