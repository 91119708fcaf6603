#include "index/suffix/sort.h"
#include "tests/unit/support/unit.h"

static int compare_suffixes(const void *a, const void *b, void *opaque) {
    const u32_vector *text = opaque;
    size_t one = *(const uint32_t *)a;
    size_t other = *(const uint32_t *)b;
    for (; MAX(one, other) < text->count; one++, other++)
        if (text->items[one] != text->items[other])
            return COMPARE(text->items[one], text->items[other]);
    return COMPARE(other, one);
}

/* Renumbers the symbols so that none is unused, and returns how many they are. */
static size_t close_up(u32_vector *text, size_t limit) {
    AUTO_FREE uint32_t *numbers = xcalloc(limit + 1, sizeof *numbers);
    vector_each (symbol, text)
        numbers[*symbol + 1] = 1;
    for (size_t i = 1; i <= limit; i++)
        numbers[i] += numbers[i - 1];
    vector_each (symbol, text)
        *symbol = numbers[*symbol];
    return numbers[limit];
}

/* Frees the text, whose symbols are below `limit`. */
static void check_sort(u32_vector *text, size_t limit) {
    size_t alphabet = close_up(text, limit);
    AUTO_FREE uint32_t *order = xcalloc(text->count, sizeof *order);
    AUTO_FREE uint32_t *expected = xcalloc(text->count, sizeof *expected);
    for (uint32_t i = 0; i < text->count; i++)
        expected[i] = i;
    qsort_r(expected, text->count, sizeof *expected, compare_suffixes, text);
    sort_suffixes(text->items, text->count, alphabet, 1 + (unsigned)random_below(3), order);
    assert_memory_equal(order, expected, text->count * sizeof *order);
    vector_free(text);
}

static void every_tiny_text_is_sorted(UNUSED void **state) {
    /* The digits of a number in base three, after a leading one. */
    for (uint32_t power = 3; power <= 243; power *= 3) {
        for (uint32_t number = power; number < 2 * power; number++) {
            u32_vector text = {0};
            for (uint32_t rest = number; rest > 1; rest /= 3)
                vector_push(&text, rest % 3);
            check_sort(&text, 3);
        }
    }
}

static void periodic_texts_are_sorted(UNUSED void **state) {
    for (size_t round = 0; round < 40; round++) {
        size_t period = 1 + round / 2;
        size_t count = 100 + random_below(1500);
        u32_vector text = {.items = xcalloc(count, sizeof(uint32_t)), .count = count};
        for (size_t i = 0; i < count; i++)
            text.items[i] = i < period ? (uint32_t)random_below(4) : text.items[i - period];
        if (round % 2)
            text.items[random_below(text.count)] = (uint32_t)random_below(5);
        check_sort(&text, 5);
    }
}

static void random_texts_with_copied_passages_are_sorted(UNUSED void **state) {
    static const size_t limits[] = {2, 5, 300, 100000};
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        u32_vector text = {0};
        while (text.count < 60000) {
            vector_push(&text, (uint32_t)random_below(1 + random_below(limits[i])));
            size_t from = random_below(text.count);
            for (size_t left = random_below(200) ? 0 : random_below(300); left; left--) {
                uint32_t symbol = text.items[from++];
                vector_push(&text, symbol);
            }
        }
        check_sort(&text, limits[i]);
    }
}

RUN_UNITS(UNIT(every_tiny_text_is_sorted), UNIT(periodic_texts_are_sorted),
          UNIT(random_texts_with_copied_passages_are_sorted))
