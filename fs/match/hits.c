#include "fs/match/hits.h"

/* An extent has far fewer tokens, so it takes many phrases that match nearly everywhere. */
enum { HITS_MAX = 1 << 20 };

static int find_token_lines(const struct hit_finder *finder, const struct file_extent *extent,
                            struct markup_match *match) {
    struct mark_locator *locator = finder->markup->locator;
    int status = locate_line(locator, extent, match->tokens.start, &match->place.start.line);
    return status < 0 || finder->lines != HITS_WITHIN_LINES
               ? status
               : locate_line(locator, extent, match->tokens.end, &match->place.end.line);
}

static int add_hit(const struct hit_finder *finder, uint32_t phrase,
                   const struct file_extent *extent, struct markup_match match, hit_vector *hits) {
    int status = 0;
    if (finder->lines != HITS_WITHOUT_LINES)
        status = extent_is_markup(extent) ? markup_find_lines(finder->markup, extent, &match.place)
                                          : find_token_lines(finder, extent, &match);
    if (status < 0 ||
        (finder->lines == HITS_WITHIN_LINES && match.place.start.line != match.place.end.line))
        return status;
    if (hits->count == HITS_MAX)
        return fail(ERANGE, "its phrases have more matches close together than the limit of %d",
                    HITS_MAX);
    vector_push(hits, (struct hit){.match = match,
                                   .phrase = phrase,
                                   .extent = extent->index,
                                   .line = match.place.start.line});
    return 0;
}

static int find_in_markup(const struct hit_finder *finder, uint32_t phrase,
                          const struct file_extent *extent, hit_vector *hits) {
    int status = markup_gather(finder->markup, &finder->evaluation->plans.items[phrase], 1, extent);
    vector_each (match, &finder->markup->matches)
        if (status == 0)
            status = add_hit(finder, phrase, extent, *match, hits);
    return status;
}

int find_hits(const struct hit_finder *finder, uint32_t phrase, const struct file_extent *extent,
              const range_vector *only, hit_vector *hits) {
    if (extent_is_markup(extent))
        return find_in_markup(finder, phrase, extent, hits);
    struct match_finder *tokens = finder->markup->finder;
    tokens->only = only;
    int status = find_matches(tokens, &finder->evaluation->plans.items[phrase], 1,
                              extent_text_id(extent), extent->index, finder->markup->cancel);
    tokens->only = NULL;
    vector_each (match, &tokens->matches)
        if (status == 0)
            status = add_hit(finder, phrase, extent, (struct markup_match){.tokens = *match}, hits);
    return status;
}

static int compare_places(const void *left, const void *right) {
    const struct hit *a = left;
    const struct hit *b = right;
    return a->phrase != b->phrase
               ? COMPARE(a->phrase, b->phrase)
               : COMPARE(a->match.place.start.offset, b->match.place.start.offset);
}

void drop_twin_hits(hit_vector *hits) {
    vector_sort(hits, compare_places);
    size_t kept = 0;
    vector_each (hit, hits)
        if (!kept || compare_places(&hits->items[kept - 1], hit) != 0)
            hits->items[kept++] = *hit;
    hits->count = kept;
}
