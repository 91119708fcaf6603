#include "fs/encode/likeness.h"
#include "tests/unit/support/unit.h"

enum { SKETCHES_MAX = 200 };

static struct sketch unlike_any(void) {
    struct sketch sketch;
    for (size_t i = 0; i < SKETCH_HASHES; i++)
        sketch.least[i] = (uint32_t)random_below(UINT32_MAX);
    return sketch;
}

static void assert_order(const struct sketch *const *sketches, const uint32_t *expected,
                         size_t count) {
    u32_vector order = order_by_likeness(sketches, count);
    assert_bytes_equal(vector_bytes(&order),
                       ((struct bytes){(const uint8_t *)expected, count * sizeof *expected}));
    vector_free(&order);
}

static void versions_follow_each_other(UNUSED void **state) {
    struct sketch a = unlike_any();
    struct sketch b = unlike_any();
    struct sketch c = unlike_any();
    struct sketch edited = b;
    edited.least[0]++;
    assert_order((const struct sketch *[]){&a, &b, NULL, &a, &edited, &c, &a, NULL},
                 (uint32_t[]){0, 3, 6, 1, 4, 2, 5, 7}, 8);
}

static void pieces_that_are_all_alike_stay_in_order(UNUSED void **state) {
    struct sketch a = unlike_any();
    struct sketch b = a;
    b.least[0]++;
    assert_order((const struct sketch *[]){&a, &b, &a, &b, &a}, (uint32_t[]){0, 1, 2, 3, 4}, 5);
}

static void every_piece_comes_once(UNUSED void **state) {
    for (size_t count = 1; count < SKETCHES_MAX; count++) {
        struct sketch own[SKETCHES_MAX];
        const struct sketch *sketches[SKETCHES_MAX];
        for (size_t i = 0; i < count; i++) {
            own[i] = i && random_below(2) ? own[random_below(i)] : unlike_any();
            sketches[i] = random_below(8) ? &own[i] : NULL;
        }
        u32_vector order = order_by_likeness(sketches, count);
        vector_sort(&order, compare_u32);
        assert_int_equal(order.count, count);
        for (size_t i = 0; i < order.count; i++)
            assert_int_equal(order.items[i], i);
        vector_free(&order);
    }
}

RUN_UNITS(UNIT(versions_follow_each_other), UNIT(pieces_that_are_all_alike_stay_in_order),
          UNIT(every_piece_comes_once))
