#include "codec/base/radix.h"

#include <assert.h>

#include "codec/base/bits.h"

/* Wider digits mean fewer passes, but a larger table to clear and sum. Few items get 8 bits. */
enum { DIGIT_BITS_MAX = 11, FEW = 4096 };

void radix_sort(uint64_t *items, size_t count, unsigned low, unsigned high) {
    assert(high <= 64);
    if (count < 2 || low >= high)
        return;
    size_t size = count * sizeof *items;
    uint64_t *spare = size < MIB ? xmalloc(size) : large_alloc(size);
    uint64_t *from = items;
    uint64_t *to = spare;
    unsigned passes = howmany(high - low, count < FEW ? 8U : DIGIT_BITS_MAX);
    for (unsigned shift = low; passes; passes--) {
        unsigned bits = (high - shift) / passes;
        size_t places[(1 << DIGIT_BITS_MAX) + 1];
        memset(places, 0, (low_bits(bits) + 2) * sizeof *places);
        for (size_t i = 0; i < count; i++)
            places[(from[i] >> shift & low_bits(bits)) + 1]++;
        for (size_t digit = 0; digit < low_bits(bits); digit++)
            places[digit + 1] += places[digit];
        for (size_t i = 0; i < count; i++)
            to[places[from[i] >> shift & low_bits(bits)]++] = from[i];
        uint64_t *sorted = to;
        to = from;
        from = sorted;
        shift += bits;
    }
    if (from != items)
        memcpy(items, from, size);
    if (size < MIB)
        free(spare);
    else
        large_free(spare, size);
}
