#include "fs/catalog/placement_table.h"
#include "fs/catalog/placements.h"
#include "tests/unit/support/corpus.h"

enum { SOURCES = 5, TWINS_MAX = 300 /* more than a page holds */ };

static void add_source(placement_vector *placements, uint32_t source) {
    uint32_t end = 0;
    for (size_t left = random_below(3) * random_below(400); left--;) {
        struct placement placement = {.source = source, .hash = (uint32_t)random_below(UINT32_MAX)};
        placement.start = end + (uint32_t)(random_below(2) * random_below(1000));
        end = placement.end = placement.start + 1 + (uint32_t)random_below(5000);
        for (size_t twins = random_below(100) ? 1 : random_below(TWINS_MAX); twins--;) {
            placement.document = (uint32_t)random_below(random_below(2) ? 3 : UINT32_MAX);
            placement.extent = random_below(PLACED_EXTENTS_MAX) & PLACED_EXTENTS_MAX;
            placement.layer = random_below(LAYERS) & 7;
            vector_push(placements, placement);
        }
    }
}

static size_t count_overlapping(struct placement_list list, uint32_t source, struct range range) {
    size_t count = 0;
    for (size_t i = 0; i < list.count; i++)
        count += list.items[i].source == source && list.items[i].end > range.from &&
                 list.items[i].start < range.to;
    return count;
}

static void check_finding(struct placement_table *table, struct placement_list all) {
    uint32_t source = (uint32_t)random_below(SOURCES + 2);
    struct range range = {.from = (uint32_t)random_below(2000000)};
    if (all.count && random_below(2))
        range.from = all.items[random_below(all.count)].end - (uint32_t)random_below(2);
    range.to = range.from + 1 + (uint32_t)(random_below(2) * random_below(100000));
    struct placement_list found;
    assert_int_equal(placement_table_find(table, source, range, &found), 0);
    assert_int_equal(count_overlapping(found, source, range),
                     count_overlapping(all, source, range));
    assert_int_equal(placements_in(found, source).count, found.count);
}

static void finds_what_was_written(UNUSED void **state) {
    for (int round = 0; round < 40; round++) {
        placement_vector written = {0};
        for (uint32_t source = 1; round && source <= SOURCES; source++)
            add_source(&written, source);
        placements_sort(&written);
        struct placement_list all = {written.items, written.count};
        struct sealed_writer *writer = sealed_create(&in_memory, "placements");
        sealed_begin(writer, 0);
        placement_table_write(all, writer);
        struct sealed *file;
        assert_int_equal(sealed_finish(writer, &file), 0);

        struct placement_table *table = placement_table_new(file, 0);
        for (int i = 0; i < 200; i++)
            check_finding(table, all);
        assert_int_equal(placement_table_all(table, &all), 0);
        assert_bytes_equal(vector_bytes(&all), vector_bytes(&written));
        placement_table_free(table);
        sealed_release(file);
        vector_free(&written);
    }
}

RUN_UNITS(UNIT(finds_what_was_written))
