#include "index/postings/lists.h"
#include "index/postings/postings.h"
#include "index/segment/layout.h"
#include "index/styles/segment_files.h"
#include "index/styles/style.h"
#include "tests/unit/support/corpus.h"

/* Used ranks are this far apart, so that some are absent and some share a slot while building. */
enum { USED = 600, STRIDE = 512, CHUNKS_MAX = 130 };

struct fixture {
    struct segment *segment;
    uint32_t chunks, grain;
    bool holds[USED][CHUNKS_MAX];
};

static void fixture_build(struct fixture *fixture, enum layout_kind layout, uint32_t chunks) {
    size_t grain = fixture->grain = style_grain((struct segment_style){.layout = layout});
    fixture->chunks = chunks;
    size_t length = chunks * grain - BLOCK_BYTES;
    AUTO_FREE uint8_t *codes = xcalloc(length + BLOCK_BYTES, 1);
    AUTO_FREE struct sample *samples = xcalloc(length / SAMPLE_BYTES + 1, sizeof *samples);
    for (uint32_t chunk = 0; chunk < chunks; chunk++) {
        size_t end = chunk * grain;
        for (uint32_t i = 0; i < USED; i++) {
            fixture->holds[i][chunk] = random_below(1 + i % 100) == 0;
            if (fixture->holds[i][chunk])
                end = etdc_append(codes, end, etdc_encode(i * STRIDE));
        }
        /* Rank 0 is in every chunk, and fills the rest. */
        memset(codes + end, END_TAG, MIN((chunk + 1) * grain, length) - end);
    }
    struct segment_draft draft = {
        .id = 7,
        .codes = {codes, length},
        .samples = samples,
        .style = {.layout = (uint8_t)layout, .indexes = 1 << INDEX_POSTINGS},
        .workers = 1};
    assert_int_equal(segment_write(test_context(), &in_memory, &draft, &fixture->segment), 0);
}

static void check_set(const struct fixture *fixture, const uint32_t *ranks, size_t count) {
    struct vocabulary vocabulary = {.size = (USED + 1) * STRIDE};
    struct rank_set set;
    rank_set_start(&set, &vocabulary);
    set.bitmap = bitmap_new(set.limit);
    range_vector expected = {0};
    range_vector found = {0};
    for (size_t i = 0; i < count; i++)
        bitmap_set(set.bitmap, ranks[i]);
    for (uint32_t rank = 0; (rank = (uint32_t)bitmap_next(set.bitmap, rank, set.limit)) < set.limit;
         rank++, set.count++)
        vector_push(&set.list, rank);
    for (uint32_t chunk = 0; chunk < fixture->chunks; chunk++)
        for (size_t i = 0; i < count; i++)
            if (ranks[i] % STRIDE == 0 && ranks[i] / STRIDE < USED &&
                fixture->holds[ranks[i] / STRIDE][chunk])
                ranges_add(&expected, chunk * fixture->grain, (chunk + 1) * fixture->grain);
    assert_int_equal(postings_find(fixture->segment, &set, &found), 0);
    assert_int_equal(found.count, expected.count);
    if (found.count)
        assert_memory_equal(found.items, expected.items, found.count * sizeof *found.items);
    vector_free(&expected);
    vector_free(&found);
    rank_set_free(&set);
}

/* Returns a bit for each form of list that it met. */
static unsigned check_segment(enum layout_kind layout, uint32_t chunks) {
    AUTO_FREE struct fixture *fixture = xcalloc(1, sizeof *fixture);
    fixture_build(fixture, layout, chunks);
    unsigned forms = 0;
    for (uint32_t i = 0; i < USED; i++) {
        uint32_t count = 0;
        for (uint32_t chunk = 0; chunk < chunks; chunk++)
            count += fixture->holds[i][chunk];
        if (count)
            forms |= 1U << list_shape(count, chunks).form;
        check_set(fixture, (uint32_t[]){i * STRIDE}, 1);
        check_set(fixture, (uint32_t[]){i * STRIDE + 1, USED * STRIDE}, 2);
        uint32_t ranks[8];
        for (size_t k = 0; k < 8; k++)
            ranks[k] = (uint32_t)(random_below(USED + 1) * STRIDE + random_below(2));
        check_set(fixture, ranks, 1 + i % 8);
    }
    segment_release(fixture->segment);
    return forms;
}

static void postings_agree_with_a_plain_table(UNUSED void **state) {
    static const uint32_t sizes[] = {1, 2, 3, 57, 64, CHUNKS_MAX};
    unsigned forms = 0;
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
        forms |= check_segment(LAYOUT_BLOCKS, sizes[i]);
    assert_int_equal(forms, 1 << LIST_PLAIN | 1 << LIST_ELIAS_FANO | 1 << LIST_BITMAP);
    check_segment(LAYOUT_SMALL, 9);
}

RUN_UNITS(UNIT(postings_agree_with_a_plain_table))
