#include "fs/match/near.h"

#include "index/search/witness.h"

void nearness_open(struct nearness *near, const struct hit_finder *finder) {
    const struct evaluation *evaluation = finder->evaluation;
    *near = (struct nearness){.finder = finder,
                              .plan = evaluation->plans.items[0],
                              .reach = evaluation->query->words_between + 1,
                              .words = xcalloc(evaluation->plans.count, sizeof *near->words),
                              .others = xcalloc(evaluation->plans.count, sizeof *near->others)};
    vector_each (plan, &evaluation->plans) {
        /* No broken word has more parts than WORD_MAX. */
        if (!(*plan)->phrase->is_negated)
            near->reach += (*plan)->term_count * ((*plan)->broken ? WORD_MAX : 1);
        if ((*plan)->stop_words.count)
            near->plan = *plan;
    }
}

void nearness_close(struct nearness *near) {
    free(near->words);
    free(near->others);
}

/* Steps over the next word, and gives false at the end of a section. An overlong word has several
 * tokens, which `was_overlong` keeps track of. */
static bool step_over_word(const struct nearness *near, bool backward, bool *was_overlong) {
    struct cursor *cursor = &hit_verifier(near->finder)->cursor;
    for (uint32_t rank; (rank = cursor_step(cursor, backward)) != CURSOR_END;) {
        bool goes_on = *was_overlong;
        *was_overlong = cursor_kind(cursor, rank) == TOKEN_OVERLONG;
        if (!plan_passes_over(near->plan, rank) && !(goes_on && *was_overlong))
            return true;
    }
    return false;
}

static struct spot end_of_reach(const struct nearness *near, struct spot from, bool backward) {
    struct cursor *cursor = &hit_verifier(near->finder)->cursor;
    cursor_seek(cursor, from);
    bool was_overlong = false;
    for (uint64_t words = 0; words < near->reach && step_over_word(near, backward, &was_overlong);)
        words++;
    return cursor->spot;
}

static struct range blocks_between(struct spot from, struct spot to, uint32_t extent) {
    return (struct range){from.extent == extent ? from.position / BLOCK_BYTES * BLOCK_BYTES : 0,
                          to.extent == extent ? (uint32_t)round_up(to.position, BLOCK_BYTES)
                                              : SEGMENT_LIMIT};
}

int near_ranges(const struct nearness *near, const struct file_extent *extent,
                const hit_vector *hits, range_vector *ranges) {
    struct cursor *cursor = &hit_verifier(near->finder)->cursor;
    const struct extent *stored = extent_stored(extent);
    uint32_t index = extent->index;
    if (cursor_open(cursor, extent_text_id(extent)) < 0)
        return -EIO;
    struct spot start = {index, (uint32_t)stored->position};
    struct spot end = {index, start.position + stored->stored};
    if (index > 0)
        vector_push(ranges, blocks_between(start, end_of_reach(near, start, false), index));
    if (index + 1 < cursor->extents.count)
        vector_push(ranges, blocks_between(end_of_reach(near, end, true), end, index));
    vector_each (hit, hits) {
        struct spot from = end_of_reach(near, hit->match.tokens.words_start, true);
        struct spot to = end_of_reach(near, hit->match.tokens.words_end, false);
        vector_push(ranges, blocks_between(from, to, index));
    }
    return cursor->status;
}

static bool is_negated(const struct nearness *near, const struct hit *hit) {
    return near->finder->evaluation->query->phrases.items[hit->phrase].is_negated;
}

static int open_text(const struct nearness *near, const struct file_extent *extent,
                     bool is_visible) {
    return cursor_open(&hit_verifier(near->finder)->cursor,
                       text_id(extent->file->inode, is_visible ? LAYER_VISIBLE : extent->layer));
}

/* The part of one text in which something can be near an extent's hits. */
struct zone {
    bool exists;
    struct spot from, to;
};

static int find_zone(const struct nearness *near, const struct file_extent *extent,
                     const hit_vector *hits, bool is_visible, struct zone *zone) {
    *zone = (struct zone){.from = NO_SPOT};
    vector_each (hit, hits) {
        if (hit->match.is_visible != is_visible || is_negated(near, hit))
            continue;
        const struct match *tokens = &hit->match.tokens;
        zone->exists = true;
        if (spot_compare(tokens->words_start, zone->from) < 0)
            zone->from = tokens->words_start;
        if (spot_compare(tokens->words_end, zone->to) > 0)
            zone->to = tokens->words_end;
    }
    if (!zone->exists || open_text(near, extent, is_visible) < 0)
        return zone->exists ? -EIO : 0;
    zone->from = end_of_reach(near, zone->from, true);
    zone->to = end_of_reach(near, zone->to, false);
    return hit_verifier(near->finder)->cursor.status;
}

/* The extents that the matches in the zones belong to; `to` is one of them. */
static struct range extents_of_zones(const struct file_extent *extent, const struct zone zones[2]) {
    struct range all = {extent->index, extent->index};
    if (zones[false].exists)
        all = (struct range){MIN(all.from, zones[false].from.extent),
                             MAX(all.to, zones[false].to.extent)};
    if (!zones[true].exists)
        return all;
    const struct passage_map *maps = passage_maps(visible_text_of(extent->owner, extent->layer));
    struct extent_list written = inode_extents(extent->inode);
    size_t first = extent_at(written, maps[zones[true].from.extent].source_from);
    size_t last = MIN(extent_at(written, maps[zones[true].to.extent].source_to), written.count - 1);
    return (struct range){(uint32_t)MIN(all.from, first), (uint32_t)MAX(all.to, last)};
}

static void drop_outside(hit_vector *hits, size_t first, const struct zone zones[2]) {
    size_t kept = first;
    for (size_t i = first; i < hits->count; i++) {
        const struct zone *zone = &zones[hits->items[i].match.is_visible];
        struct spot start = hits->items[i].match.tokens.words_start;
        if (zone->exists && spot_compare(start, zone->from) >= 0 &&
            spot_compare(start, zone->to) <= 0)
            hits->items[kept++] = hits->items[i];
    }
    hits->count = kept;
}

static int add_hits_in(const struct nearness *near, const struct file_extent *extent,
                       const struct zone zones[2], hit_vector *hits) {
    const struct evaluation *evaluation = near->finder->evaluation;
    int status = 0;
    for (uint32_t phrase = 0; status == 0 && phrase < evaluation->plans.count; phrase++) {
        size_t first = hits->count;
        if (evaluation_counts(evaluation, phrase, extent->file->inode))
            status = find_hits(near->finder, phrase, extent, NULL, hits);
        drop_outside(hits, first, zones);
    }
    return status;
}

static int add_neighbours(const struct nearness *near, const struct file_extent *extent,
                          hit_vector *hits) {
    struct zone zones[2]; /* by whether the text is the visible one */
    if (find_zone(near, extent, hits, false, &zones[false]) < 0 ||
        find_zone(near, extent, hits, true, &zones[true]) < 0)
        return -EIO;
    struct range all = extents_of_zones(extent, zones);
    struct file_extent other = *extent;
    int status = 0;
    for (uint32_t index = all.from; status == 0 && index <= all.to; index++) {
        extent_move(&other, index);
        status = index == extent->index ? 0 : add_hits_in(near, &other, zones, hits);
    }
    return status;
}

static int compare_starts(const void *left, const void *right) {
    const struct markup_match *a = &((const struct hit *)left)->match;
    const struct markup_match *b = &((const struct hit *)right)->match;
    return a->is_visible != b->is_visible
               ? COMPARE(a->is_visible, b->is_visible)
               : spot_compare(a->tokens.words_start, b->tokens.words_start);
}

/* More than the reach if they are that far apart, or in different sections. */
static uint64_t words_between(const struct nearness *near, struct spot from, struct spot to) {
    struct cursor *cursor = &hit_verifier(near->finder)->cursor;
    cursor_seek(cursor, from);
    bool was_overlong = false;
    uint64_t words = 0;
    for (; words <= near->reach && spot_compare(cursor->spot, to) < 0; words++) {
        if (!step_over_word(near, false, &was_overlong))
            return spot_compare(cursor->spot, to) < 0 ? near->reach + 1 : words;
        if (spot_compare(cursor->token, to) >= 0)
            break;
    }
    return words;
}

static int number_words(const struct nearness *near, const struct file_extent *extent,
                        hit_vector *hits) {
    struct verifier *verifier = hit_verifier(near->finder);
    vector_sort(hits, compare_starts);
    uint64_t number = 0;
    int status = 0;
    for (struct hit *hit = hits->items; status == 0 && hit < hits->items + hits->count; hit++) {
        const struct match *tokens = &hit->match.tokens;
        bool starts_text = hit == hits->items || hit[-1].match.is_visible != hit->match.is_visible;
        if (starts_text && open_text(near, extent, hit->match.is_visible) < 0)
            return -EIO;
        number += starts_text
                      ? near->reach + 1
                      : words_between(near, hit[-1].match.tokens.words_start, tokens->words_start);
        hit->first_word = number;
        hit->end_word = number + words_between(near, tokens->words_start, tokens->words_end);
        status = verifier->cursor.status;
    }
    return status;
}

int near_complete(const struct nearness *near, const struct file_extent *extent, hit_vector *hits) {
    int status = hits->count ? add_neighbours(near, extent, hits) : 0;
    return status < 0 || !hits->count ? status : number_words(near, extent, hits);
}

static int32_t length_of(const struct hit *hit) {
    return (int32_t)(hit->end_word - hit->first_word);
}

/* By the numbers of its first word, and of the one after its last. */
struct stretch_of_words {
    uint64_t from, to;
};

static bool lies_in(const struct nearness *near, const struct hit *hit,
                    struct stretch_of_words stretch) {
    return hit->first_word >= stretch.from && !is_negated(near, hit);
}

static void mark_if_near(const struct nearness *near, struct hit *hit,
                         struct stretch_of_words stretch) {
    int32_t others = near->others[hit->phrase];
    uint64_t allowed = near->finder->evaluation->query->words_between;
    if (others != NO_WITNESS &&
        stretch.to - stretch.from <= allowed + (uint64_t)(others + length_of(hit)))
        hit->counts = true;
}

/* Tries each stretch that starts at a word. A longer one can help an earlier hit only if it has
 * gained a phrase, or a longer match of one. Returns how many hits it has looked at. */
static size_t mark_from(const struct nearness *near, uint64_t from, uint64_t longest,
                        struct hit *hits, size_t count) {
    const struct query *query = near->finder->evaluation->query;
    size_t last = 0;
    for (; last < count && hits[last].end_word <= from + longest; last++) {
        struct stretch_of_words stretch = {from, hits[last].end_word};
        if (!lies_in(near, &hits[last], stretch))
            continue;
        int32_t *words = &near->words[hits[last].phrase];
        bool gains = length_of(&hits[last]) > *words;
        if (gains) {
            *words = length_of(&hits[last]);
            weigh_witnesses(query, near->words, near->others);
        }
        for (size_t i = gains ? 0 : last; i <= last; i++)
            if (lies_in(near, &hits[i], stretch))
                mark_if_near(near, &hits[i], stretch);
    }
    return last;
}

/* No witness among the hits can span more words. */
static uint64_t longest_stretch(const struct nearness *near, const int32_t *absences,
                                const struct hit *hits, size_t count) {
    const struct query *query = near->finder->evaluation->query;
    memcpy(near->words, absences, query->phrases.count * sizeof *absences);
    for (size_t i = 0; i < count; i++)
        if (!is_negated(near, &hits[i]))
            near->words[hits[i].phrase] = MAX(near->words[hits[i].phrase], length_of(&hits[i]));
    int32_t most = weigh_witnesses(query, near->words, near->others);
    return query->words_between + (uint64_t)MAX(most, 0);
}

int near_mark(const struct nearness *near, const int32_t *absences, struct hit *hits,
              size_t count) {
    size_t phrases = near->finder->evaluation->plans.count;
    uint64_t longest = longest_stretch(near, absences, hits, count);
    int status = 0;
    for (size_t i = 0; status == 0 && i < count; i++) {
        uint64_t from = hits[i].first_word;
        size_t first = PARTITION_POINT(i, hits[at].end_word < from);
        memcpy(near->words, absences, phrases * sizeof *absences);
        size_t work = mark_from(near, from, longest, hits + first, count - first);
        status = verifier_poll(hit_verifier(near->finder), near->finder->markup->cancel, work);
    }
    return status;
}
