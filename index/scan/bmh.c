#include "index/scan/scanner.h"

/* The window is as long as the shortest code, and is compared with the tail of every code. */
struct bmh {
    struct scanner scanner;
    uint32_t window;
    uint8_t shifts[256];
    bool ends_code[256];
};

static uint32_t scan(const struct scanner *scanner, const uint8_t *blocks, uint32_t from,
                     uint32_t to, struct hits *hits) {
    const struct bmh *bmh = (const struct bmh *)scanner;
    hits->count = 0;
    for (uint32_t last = from + bmh->window - 1; last < to; last += bmh->shifts[blocks[last]]) {
        if (UNLIKELY(bmh->ends_code[blocks[last]])) {
            scanner_offer(scanner, blocks, last, hits);
            if (hits->count)
                to = MIN(to, (last | (BLOCK_BYTES - 1)) + 1);
        }
    }
    return to;
}

struct scanner *bmh_new(const struct rank_set *set) {
    struct bmh *bmh = xcalloc(1, sizeof *bmh);
    bmh->scanner = (struct scanner){.name = "bmh", .scan = scan, .set = set};
    bmh->window = etdc_length(rank_set_next(set, 0));
    memset(bmh->shifts, (int)bmh->window, sizeof bmh->shifts);
    for (uint32_t rank = 0; (rank = rank_set_next(set, rank)) < set->limit; rank++) {
        uint64_t code = etdc_encode(rank);
        unsigned last = etdc_length(rank) - 1;
        bmh->ends_code[(uint8_t)(code >> 8 * last)] = true;
        for (unsigned back = 1; back < bmh->window; back++) {
            uint8_t *shift = &bmh->shifts[(uint8_t)(code >> 8 * (last - back))];
            *shift = (uint8_t)MIN(*shift, back);
        }
    }
    return &bmh->scanner;
}
