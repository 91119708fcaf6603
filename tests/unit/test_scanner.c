#include "index/scan/scanner.h"
#include "tests/unit/support/unit.h"

enum { TOKENS = 1500, POOL = 48, STREAM_BYTES = 32 * BLOCK_BYTES, GAP_RANKS = 16 };

/* Tokens drawn from a small pool, so that any set of them has hits. */
struct stream {
    struct vocabulary *vocabulary;
    uint32_t pool[POOL];
    uint32_t ranks[TOKENS];
    uint32_t starts[TOKENS];
    uint32_t ends[TOKENS];
    uint8_t *blocks;
};

/* Scanners need only the size of a vocabulary and the kinds of its pages. */
static struct vocabulary *hollow_vocabulary(uint32_t size) {
    struct vocabulary *vocabulary = vocabulary_new(test_context());
    vocabulary_grow(vocabulary, 1, GAP_RANKS, NULL);
    vocabulary_grow(vocabulary, 2, size - GAP_RANKS, NULL);
    vocabulary->pages.items[0].kind = TOKEN_GAP;
    vocabulary->pages.items[1].kind = TOKEN_WORD;
    return vocabulary;
}

/* Few digits, so that codes are often the tails of others. */
static uint32_t random_rank(unsigned shortest, unsigned longest) {
    static const uint32_t digits[] = {0, 1, 16, 17, 127};
    unsigned length = shortest + (unsigned)random_below(longest - shortest + 1);
    uint32_t rest = 0;
    for (unsigned i = 0; i < MIN(length, 3); i++)
        rest = rest * 128 + (random_below(4) ? RANDOM_ITEM(digits) : (uint32_t)random_below(128));
    return etdc_first_rank(length) + rest;
}

static void stream_open(struct stream *stream, unsigned longest, size_t distinct) {
    stream->vocabulary = hollow_vocabulary(etdc_first_rank(longest) + (1U << 7 * MIN(longest, 3)));
    for (size_t i = 0; i < POOL; i++)
        stream->pool[i] = i < distinct ? random_rank(1, longest) : stream->pool[i % distinct];
    uint8_t blocks[STREAM_BYTES] = {0};
    size_t end = 0;
    for (size_t i = 0; i < TOKENS; i++) {
        stream->ranks[i] = RANDOM_ITEM(stream->pool);
        end = etdc_append(blocks, end, etdc_encode(stream->ranks[i]));
        stream->ends[i] = (uint32_t)end;
        stream->starts[i] = (uint32_t)end - etdc_length(stream->ranks[i]);
    }
    stream->blocks = xmemdup(blocks, round_up(end, BLOCK_BYTES));
}

static void stream_close(struct stream *stream) {
    vocabulary_release(stream->vocabulary);
    free(stream->blocks);
}

/* Marks which of the tokens from `first` to `last` are reported. */
static void scan_tokens(const struct scanner *scanner, const struct stream *stream, size_t first,
                        size_t last, bool *reported) {
    uint32_t to = stream->ends[last];
    size_t token = first;
    for (uint32_t from = first ? stream->ends[first - 1] : 0; from < to;) {
        struct hits hits;
        uint32_t stop = scanner->scan(scanner, stream->blocks, from, to, &hits);
        assert_in_range(stop, from + 1, to);
        for (size_t i = 0; i < hits.count; i++) {
            while (token < last && stream->starts[token] < hits.starts[i])
                token++;
            assert_int_equal(hits.starts[i], stream->starts[token]);
            assert_int_equal(hits.starts[i] / BLOCK_BYTES, (stop - 1) / BLOCK_BYTES);
            assert_false(reported[token]);
            reported[token] = true;
        }
        from = stop;
    }
}

static void check_exact(struct scanner *scanner, const struct stream *stream) {
    for (size_t round = 0; round < 4; round++) {
        size_t first = round ? random_below(TOKENS) : 0;
        size_t last = round ? first + random_below(TOKENS - first) : TOKENS - 1;
        bool reported[TOKENS] = {0};
        scan_tokens(scanner, stream, first, last, reported);
        for (size_t i = first; i <= last; i++)
            assert_int_equal(reported[i], rank_set_has(scanner->set, stream->ranks[i]));
    }
    free(scanner);
}

static void single_terms_are_found_exactly(UNUSED void **state) {
    static const size_t sizes[] = {1, 1, 2, 4, 5, 9, 40, 300};
    for (unsigned round = 0; round < 96; round++) {
        unsigned longest = round % 24 ? 1 + round % 4 : CODE_MAX;
        unsigned shortest = 1 + (unsigned)random_below(longest);
        struct stream stream;
        stream_open(&stream, longest, POOL);
        struct rank_set set;
        rank_set_start(&set, stream.vocabulary);
        for (size_t left = RANDOM_ITEM(sizes); left; left--) {
            uint32_t rank = RANDOM_ITEM(stream.pool);
            bool fits = etdc_length(rank) >= shortest && left < 20;
            rank_set_add(&set, fits ? rank : random_rank(shortest, longest));
        }
        rank_set_finish(&set, stream.vocabulary);
        check_exact(bmh_new(&set), &stream);
        check_exact(vector_new(&set), &stream);
        if (longest < CODE_MAX) /* its table has a byte for every rank */
            check_exact(shift_or_new(stream.vocabulary, (const struct rank_set *[]){&set}, 1, NULL),
                        &stream);
        rank_set_free(&set);
        stream_close(&stream);
    }
}

static void a_set_too_large_to_list_is_found(UNUSED void **state) {
    struct stream stream;
    stream_open(&stream, 3, POOL);
    struct rank_set set;
    rank_set_start(&set, stream.vocabulary);
    for (uint32_t rank = 1; rank < set.limit; rank += 16)
        rank_set_add(&set, rank);
    rank_set_finish(&set, stream.vocabulary);
    assert_false(rank_set_is_listed(&set));
    check_exact(bmh_new(&set), &stream);
    check_exact(vector_new(&set), &stream);
    rank_set_free(&set);
    stream_close(&stream);
}

struct phrase_sets {
    const struct rank_set *terms[SHIFT_OR_TERMS];
    size_t count;
    const struct rank_set *ignored;
};

static bool is_passed_over(const struct phrase_sets *phrase, uint32_t rank) {
    return rank < GAP_RANKS || (phrase->ignored && rank_set_has(phrase->ignored, rank));
}

static bool phrase_ends_at(const struct phrase_sets *phrase, const uint32_t *ranks, size_t last) {
    size_t left = phrase->count;
    if (is_passed_over(phrase, ranks[last]))
        return false;
    for (size_t at = last + 1; left && at-- > 0;) {
        if (is_passed_over(phrase, ranks[at]))
            continue;
        const struct rank_set *term = phrase->terms[--left];
        if (term && !rank_set_has(term, ranks[at]))
            return false;
    }
    return left == 0;
}

static void shift_or_misses_no_phrase(UNUSED void **state) {
    size_t matches = 0;
    for (size_t round = 0; round < 70; round++) {
        struct stream stream;
        stream_open(&stream, 2, 6);
        struct rank_set sets[SHIFT_OR_TERMS + 1];
        for (size_t i = 0; i < COUNT_OF(sets); i++) {
            rank_set_start(&sets[i], stream.vocabulary);
            for (size_t left = i < SHIFT_OR_TERMS ? 4 : 1; left; left--) {
                uint32_t rank = RANDOM_ITEM(stream.pool);
                rank_set_add(&sets[i], MAX(rank, GAP_RANKS));
            }
            rank_set_finish(&sets[i], stream.vocabulary);
        }
        struct phrase_sets phrase = {.count = 1 + round % SHIFT_OR_TERMS,
                                     .ignored = round % 3 ? NULL : &sets[SHIFT_OR_TERMS]};
        for (size_t i = 0; i < phrase.count; i++)
            phrase.terms[i] = i + 1 == phrase.count || random_below(5) ? &sets[i] : NULL;
        AUTO_FREE struct scanner *scanner =
            shift_or_new(stream.vocabulary, phrase.terms, phrase.count, phrase.ignored);
        bool reported[TOKENS] = {0};
        scan_tokens(scanner, &stream, 0, TOKENS - 1, reported);
        for (size_t i = 0; i < TOKENS; i++) {
            bool expected = phrase_ends_at(&phrase, stream.ranks, i);
            assert_true(reported[i] ? rank_set_has(scanner->set, stream.ranks[i]) : !expected);
            matches += expected;
        }
        for (size_t i = 0; i < COUNT_OF(sets); i++)
            rank_set_free(&sets[i]);
        stream_close(&stream);
    }
    assert_true(matches > 1000);
}

RUN_UNITS(UNIT_TWINS(single_terms_are_found_exactly), UNIT_TWINS(a_set_too_large_to_list_is_found),
          UNIT_TWINS(shift_or_misses_no_phrase))
