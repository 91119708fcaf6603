#include "index/search/tally.h"

#include "index/search/matches.h"

static int tally_text(struct match_finder *finder, struct plan *plan, uint64_t text,
                      const struct cancel *cancel, tally_vector *tallies) {
    struct extent_list extents;
    int status = plan->corpus->extents_of(plan->corpus, text, &extents);
    for (uint32_t i = 0; status == 0 && i < extents.count; i++) {
        if (extents.items[i].type != EXTENT_CODES)
            continue;
        status = find_matches(finder, &plan->broken, 1, text, i, cancel);
        if (finder->matches.count)
            vector_push(tallies, (struct tally){text, finder->matches.count});
    }
    return status;
}

int tally_broken_words(struct plan *plan, uint64_t document, const struct cancel *cancel,
                       tally_vector *tallies) {
    struct match_finder finder;
    finder_open(&finder, plan->corpus);
    int status = 0;
    for (enum layer layer = LAYER_OWN; status == 0 && layer <= LAYER_VISIBLE; layer++)
        status = tally_text(&finder, plan, text_id(document, layer), cancel, tallies);
    finder_close(&finder);
    return status;
}

static int compare_tallies(const void *left, const void *right) {
    uint64_t a = ((const struct tally *)left)->text;
    uint64_t b = ((const struct tally *)right)->text;
    return (uint32_t)a != (uint32_t)b ? COMPARE((uint32_t)a, (uint32_t)b) : COMPARE(a, b);
}

void tallies_sum_up(tally_vector *tallies) {
    vector_sort(tallies, compare_tallies);
    struct tally *items = tallies->items;
    size_t kept = 0;
    for (size_t next = 0; next < tallies->count;) {
        struct tally sum = {.text = (uint32_t)items[next].text};
        for (uint64_t text = items[next].text; next < tallies->count && items[next].text == text;)
            sum.count += items[next++].count;
        if (kept && items[kept - 1].text == sum.text)
            items[kept - 1].count = MAX(items[kept - 1].count, sum.count);
        else
            items[kept++] = sum;
    }
    tallies->count = kept;
}
