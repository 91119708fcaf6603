#include <assert.h>

#include "codec/base/bits.h"
#include "codec/base/map.h"
#include "codec/text/charset.h"
#include "codec/text/unicode.h"
#include "index/match/nfa.h"

/* Wider ranges are taken as they are, without their members' other spellings. */
enum { RESPELLED_RANGE = 1024 };

/* A part of the automaton: where it can start and end. */
struct fragment {
    uint64_t *firsts, *lasts;
    bool may_be_empty;
};

struct builder {
    struct nfa *nfa;
    struct map class_tests; /* so that the copies of a repeated class share one test */
    unsigned guard_depth;
};

/* Gives -1 for an accent that is ignored. */
static int32_t respell(const struct nfa *nfa, int32_t c) {
    if (nfa_folds(nfa))
        c = character_fold(c);
    return nfa->rules->ignores_accents ? character_without_accents(c) : c;
}

/* The full case folding of `c`, as "ss" is of "ß"; returns zero if respell() says it all. */
static size_t longer_spelling(const struct nfa *nfa, int32_t c, int32_t *characters) {
    if (!nfa_folds(nfa) || c < 0x80)
        return 0;
    AUTO_BUFFER struct buffer text = {0};
    AUTO_BUFFER struct buffer folded = {0};
    utf8_append(&text, c);
    unicode_fold(buffer_bytes(&text), &folded);
    size_t count = 0;
    for (size_t at = 0; at < folded.length && count < FOLDED_MAX;)
        at += utf8_decode(folded.data + at, folded.length - at, &characters[count++]);
    return count == 1 && characters[0] == character_fold(c) ? 0 : count;
}

static size_t count_positions(const struct nfa *nfa, const struct pattern *pattern) {
    int32_t characters[FOLDED_MAX];
    if (pattern->type == PATTERN_CHARACTER)
        return 1 + longer_spelling(nfa, pattern->character, characters);
    size_t count = pattern->type == PATTERN_CLASS;
    vector_each (child, &pattern->children)
        count += count_positions(nfa, *child);
    return pattern->type == PATTERN_REPEAT ? count * pattern_copies(pattern) : count;
}

static struct fragment empty_fragment(const struct nfa *nfa, bool may_be_empty) {
    uint64_t *sets = xcalloc(2 * nfa->width, sizeof *sets);
    return (struct fragment){
        .firsts = sets, .lasts = sets + nfa->width, .may_be_empty = may_be_empty};
}

static void unite(const struct nfa *nfa, uint64_t *set, const uint64_t *other) {
    for (size_t i = 0; i < nfa->width; i++)
        set[i] |= other[i];
}

static void connect(const struct builder *builder, const uint64_t *from, const uint64_t *to) {
    const struct nfa *nfa = builder->nfa;
    size_t limit = nfa->tests_of.count;
    for (size_t at = 0; (at = bitmap_next(from, at, limit)) < limit; at++) {
        unite(nfa, nfa->follows.sets + at * nfa->width, to);
        if (!builder->guard_depth)
            unite(nfa, nfa->unguarded_follows.sets + at * nfa->width, to);
    }
}

/* These two consume `other`. */
static void append(const struct builder *builder, struct fragment *whole, struct fragment other) {
    const struct nfa *nfa = builder->nfa;
    connect(builder, whole->lasts, other.firsts);
    if (whole->may_be_empty)
        unite(nfa, whole->firsts, other.firsts);
    if (!other.may_be_empty)
        memset(whole->lasts, 0, nfa->width * sizeof *whole->lasts);
    unite(nfa, whole->lasts, other.lasts);
    whole->may_be_empty &= other.may_be_empty;
    free(other.firsts);
}

static void add_alternative(const struct builder *builder, struct fragment *whole,
                            struct fragment other) {
    unite(builder->nfa, whole->firsts, other.firsts);
    unite(builder->nfa, whole->lasts, other.lasts);
    whole->may_be_empty |= other.may_be_empty;
    free(other.firsts);
}

static struct fragment add_position(const struct builder *builder, size_t test) {
    struct nfa *nfa = builder->nfa;
    size_t position = nfa->tests_of.count;
    vector_push(&nfa->tests_of, (uint32_t)test);
    struct fragment fragment = empty_fragment(nfa, false);
    bitmap_set(fragment.firsts, position);
    bitmap_set(fragment.lasts, position);
    if (builder->guard_depth) {
        bitmap_set(nfa->guarded, position);
        nfa->has_guards = true;
    }
    return fragment;
}

/* Turkish pairs I with ı. That holds only where one of them is named by itself: a range of accented
 * letters that has ı in it is not meant to take I. Without accents, all three are one letter. */
static void pair_dotless_i(struct nfa *nfa, int32_t named, struct character_test *test) {
    if (!nfa_folds(nfa) || nfa->rules->ignores_accents)
        return;
    test->takes_dotless_i |= named == 'I';
    test->takes_capital_i |= named == DOTLESS_I && !(test->class && test->class->is_negated);
    nfa->tells_capital_i |= test->takes_capital_i;
}

static struct fragment build_spelled(const struct builder *builder, int32_t c) {
    struct nfa *nfa = builder->nfa;
    struct character_test test = {.character = respell(nfa, c)};
    if (test.character < 0)
        return empty_fragment(nfa, true);
    pair_dotless_i(nfa, c, &test);
    vector_push(&nfa->tests, test);
    return add_position(builder, nfa->tests.count - 1);
}

static struct fragment build_character(const struct builder *builder, int32_t c) {
    struct fragment whole = build_spelled(builder, c);
    int32_t characters[FOLDED_MAX];
    size_t count = longer_spelling(builder->nfa, c, characters);
    if (!count)
        return whole;
    struct fragment longer = empty_fragment(builder->nfa, true);
    for (size_t i = 0; i < count; i++)
        append(builder, &longer, build_spelled(builder, characters[i]));
    add_alternative(builder, &whole, longer);
    return whole;
}

static struct fragment build_class(struct builder *builder, const struct pattern *class) {
    struct nfa *nfa = builder->nfa;
    struct map_slot *known = map_insert(&builder->class_tests, (uintptr_t) class);
    if (!known->number) {
        struct character_test test = {.class = class};
        vector_each (range, &class->ranges)
            for (int32_t c = range->first;
                 c <= range->last && range->last - range->first < RESPELLED_RANGE; c++)
                if (respell(nfa, c) != c)
                    vector_push(&test.variants, (uint32_t)respell(nfa, c));
        vector_each (range, &class->ranges)
            if (range->first == range->last)
                pair_dotless_i(nfa, range->first, &test);
        vector_sort(&test.variants, compare_u32);
        vector_push(&nfa->tests, test);
        known->number = nfa->tests.count;
    }
    return add_position(builder, known->number - 1);
}

static struct fragment build(struct builder *builder, const struct pattern *pattern);

/* The optional copies nest, as in x(x(x)?)?, so that each position has few followers. */
static struct fragment build_repeat(struct builder *builder, const struct pattern *repeat) {
    AUTO_FREE struct fragment *copies = xcalloc(pattern_copies(repeat), sizeof *copies);
    for (uint32_t copy = 0; copy < pattern_copies(repeat); copy++)
        copies[copy] = build(builder, repeat->children.items[0]);
    struct fragment whole = empty_fragment(builder->nfa, true);
    for (uint32_t copy = pattern_copies(repeat); copy > 0; copy--) {
        struct fragment one = copies[copy - 1];
        if (repeat->most == UNBOUNDED && copy == pattern_copies(repeat))
            connect(builder, one.lasts, one.firsts);
        append(builder, &one, whole);
        whole = one;
        whole.may_be_empty |= copy > repeat->fewest;
    }
    return whole;
}

static struct fragment build(struct builder *builder, const struct pattern *pattern) {
    if (pattern->type == PATTERN_CHARACTER)
        return build_character(builder, pattern->character);
    if (pattern->type == PATTERN_CLASS)
        return build_class(builder, pattern);
    if (pattern->type == PATTERN_REPEAT)
        return build_repeat(builder, pattern);
    bool is_choice = pattern->type == PATTERN_CHOICE;
    struct fragment whole = empty_fragment(builder->nfa, !is_choice);
    builder->guard_depth += pattern->type == PATTERN_GUARD;
    vector_each (child, &pattern->children)
        (is_choice ? add_alternative : append)(builder, &whole, build(builder, *child));
    builder->guard_depth -= pattern->type == PATTERN_GUARD;
    return whole;
}

static bool is_subset(const uint64_t *part, const uint64_t *whole, size_t width) {
    for (size_t i = 0; i < width; i++)
        if (part[i] & ~whole[i])
            return false;
    return true;
}

/* Keeps a step linear in the pattern's size, both where sets are narrow and where they nest. */
static void summarize(struct follow_table *table, size_t positions, size_t width) {
    table->summaries = xcalloc(positions, sizeof *table->summaries);
    for (size_t position = positions; position-- > 0;) {
        const uint64_t *set = table->sets + position * width;
        struct follow_summary summary = {
            .first_word = 0, .end_word = (uint32_t)width, .next_position = (uint32_t)position + 1};
        while (summary.end_word && !set[summary.end_word - 1])
            summary.end_word--;
        while (summary.first_word < summary.end_word && !set[summary.first_word])
            summary.first_word++;
        while (summary.next_position < positions &&
               is_subset(table->sets + summary.next_position * width, set, width))
            summary.next_position = table->summaries[summary.next_position].next_position;
        table->summaries[position] = summary;
    }
}

struct nfa *nfa_new(const struct term *term, const struct match_rules *rules,
                    enum spelling_rule spelling) {
    struct nfa *nfa = xcalloc(1, sizeof *nfa);
    *nfa = (struct nfa){.rules = rules, .spelling = spelling, .errors = term->errors};
    size_t positions = 1 + count_positions(nfa, term->pattern);
    nfa->width = howmany(positions, 64);
    /* The parser's limits see to this, and nfa_step sizes its arrays by them. */
    assert(nfa->width <= NFA_WIDTH_MAX && nfa->errors <= ERRORS_MAX);
    nfa->follows.sets = xcalloc((2 * positions + 2) * nfa->width, sizeof *nfa->follows.sets);
    nfa->unguarded_follows.sets = nfa->follows.sets + positions * nfa->width;
    nfa->finals = nfa->unguarded_follows.sets + positions * nfa->width;
    nfa->guarded = nfa->finals + nfa->width;

    struct builder builder = {.nfa = nfa};
    struct fragment whole = build_spelled(&builder, 0);
    append(&builder, &whole, build(&builder, term->pattern));
    assert(nfa->tests_of.count <= positions);
    unite(nfa, nfa->finals, whole.lasts);
    free(whole.firsts);
    map_free(&builder.class_tests);
    summarize(&nfa->follows, positions, nfa->width);
    summarize(&nfa->unguarded_follows, positions, nfa->width);
    nfa->state_width = (nfa->errors + 1) * nfa->width * (nfa->has_guards ? 2 : 1);
    return nfa;
}

void nfa_free(struct nfa *nfa) {
    if (!nfa)
        return;
    vector_each (test, &nfa->tests)
        vector_free(&test->variants);
    vector_free(&nfa->tests);
    vector_free(&nfa->tests_of);
    free(nfa->follows.sets);
    free(nfa->follows.summaries);
    free(nfa->unguarded_follows.summaries);
    free(nfa);
}
