/* Patterns and suggestions read only some pages, and must find what reading all of them would. */
#include "codec/text/unicode.h"
#include "codec/vocabulary/grams.h"
#include "index/match/key_range.h"
#include "index/match/near_pages.h"
#include "index/match/pattern_pages.h"
#include "index/match/term.h"
#include "tests/unit/support/corpus.h"

enum { PART_WORDS = 40000, FILLERS = 1200000, TRIALS = 60 };

/* Each can be matched by ASCII that it does not hold. */
static const char *const odd_words[] = {"KapıIşık",    "tanımlamak",       "İzmirli",  "Großstadt",
                                        "STRAẞENBAHN", "\u212aelvinesque", "żółćmierz"};

static void append_word(struct buffer *text) {
    size_t style = random_below(4);
    for (size_t i = 0, length = 5 + random_below(3); i < length; i++) {
        bool is_capital[] = {false, false, i == 0, true};
        buffer_push(text, (uint8_t)((is_capital[style] ? 'A' : 'a') + random_below(20)));
    }
}

/* Two parts, each with enough tokens to be given a table of grams. */
static struct vocabulary *make_vocabulary(void) {
    struct vocabulary *vocabulary = vocabulary_new(test_context());
    for (size_t part = 0; part < 2; part++) {
        struct corpus corpus = {0};
        struct buffer *text = corpus_add(&corpus, &encodings[0]);
        for (size_t i = 0; i < PART_WORDS; i++) {
            append_word(text);
            buffer_push(text, ' ');
        }
        for (size_t i = 0; part && i < COUNT_OF(odd_words); i++)
            buffer_printf(text, "%s ", odd_words[i]);
        for (int letter = 'a'; part && letter < 'z'; letter++)
            buffer_printf(text, "zzz%c zz%cy ", letter, letter);
        for (size_t i = 0; i < FILLERS; i++)
            buffer_puts(text, "a ");
        corpus_rank(&corpus, vocabulary, 2, false);
        corpus_free(&corpus);
        assert_true(sealed_length(vocabulary->parts.items[part].file, PART_GRAMS) > 0);
    }
    return vocabulary;
}

/* The text of a rare word of ASCII, to be freed. */
static char *random_word(const struct vocabulary *vocabulary) {
    AUTO_BUFFER struct buffer memory = {0};
    for (;;) {
        uint32_t rank = TWO_BYTE_RANKS + (uint32_t)random_below(vocabulary->size - TWO_BYTE_RANKS);
        const struct vocabulary_page *page = vocabulary_page_of(vocabulary, rank);
        struct page unpacked;
        struct page_walk walk;
        assert_int_equal(vocabulary_unpack(vocabulary, page, &memory, &unpacked), 0);
        page_walk_seek(&walk, &unpacked, rank - page->first_rank);
        struct bytes text = page_walk_entry(&walk).text;
        if (page->kind == TOKEN_WORD && is_ascii(text) && text.length >= 5)
            return xstrndup((const char *)text.data, text.length);
    }
}

static struct query *parse(const char *text) {
    struct query *query;
    assert_int_equal(query_parse(text, NULL, &query), 0);
    return query;
}

static const struct term *term_of(const struct query *query) {
    return query->phrases.items[0].terms.items;
}

static size_t count_on(struct vocabulary *vocabulary, const struct query *query,
                       const u32_vector *pages) {
    struct term_ranks ranks;
    assert_int_equal(
        match_term_on_pages(vocabulary, term_of(query), &query->rules, pages, NULL, &ranks), 0);
    size_t count = ranks.all.count;
    term_ranks_free(&ranks);
    return count;
}

static size_t count_everywhere(struct vocabulary *vocabulary, const struct query *query) {
    u32_vector pages = {0};
    for (uint32_t page = 0; page < vocabulary->pages.count; page++)
        if (vocabulary->pages.items[page].kind == TOKEN_WORD)
            vector_push(&pages, page);
    size_t count = count_on(vocabulary, query, &pages);
    vector_free(&pages);
    assert_true(count > 0);
    return count;
}

/* Returns how many pages it reads. */
static size_t check_pattern(struct vocabulary *vocabulary, const char *text) {
    struct query *query = parse(text);
    const struct term *term = term_of(query);
    struct nfa *nfa =
        nfa_new(term, &query->rules, term->exact_case ? SPELLED_LOWERED : SPELLED_FOLDED);
    u32_vector pages = pages_for_pattern(vocabulary, term, nfa);
    nfa_free(nfa);
    assert_int_equal(count_on(vocabulary, query, &pages), count_everywhere(vocabulary, query));
    size_t count = pages.count;
    vector_free(&pages);
    query_free(query);
    return count;
}

static void patterns_read_few_pages_and_miss_no_word(UNUSED void **state) {
    static const char *const odd_patterns[] = {
        "(?i)*NIMLAMAK",       "*izmirli",        "*ssstadt",  "*strassenbahn", "*kelvinesque",
        "(?a)*zolcmierz",      "*ossstodt~1",     "gro?stadt", "?zmirli",       "*mla?ak",
        "{.*(vines|xxxx)que}", "{.*elvinx?esque}"};
    struct vocabulary *vocabulary = make_vocabulary();
    for (size_t i = 0; i < COUNT_OF(odd_patterns); i++)
        check_pattern(vocabulary, odd_patterns[i]);
    size_t pages = 0;
    for (size_t trial = 0; trial < TRIALS; trial++) {
        AUTO_FREE char *word = random_word(vocabulary);
        AUTO_FREE char *pattern = xasprintf("%s*%s", trial % 2 ? "(?c)" : "(?i)", word + 1);
        pages += check_pattern(vocabulary, pattern);
    }
    assert_true(pages < TRIALS * vocabulary->pages.count / 2);
    vocabulary_release(vocabulary);
}

/* One page has both grams of each of these texts. */
static void the_summary_rules_out_text_that_is_nowhere(UNUSED void **state) {
    struct vocabulary *vocabulary = make_vocabulary();
    size_t count = vocabulary->pages.count;
    size_t ruled_out = 0;
    for (int letter = 'a'; letter < 'z'; letter++) {
        AUTO_FREE char *text = xasprintf("zzz%cy", letter);
        AUTO_FREE uint64_t *pages = grams_all_pages(vocabulary);
        grams_keep_holders(vocabulary, bytes_of(text), false, pages);
        ruled_out += bitmap_next(pages, 0, count) >= count;
    }
    assert_true(ruled_out > 0);
    vocabulary_release(vocabulary);
}

static size_t check_near(struct vocabulary *vocabulary, const char *word, unsigned errors) {
    AUTO_FREE char *text = xasprintf(errors ? "(?i,a)%s~%u" : "(?i,a)%s", word, errors);
    struct query *query = parse(text);
    struct near_pages near;
    near_pages_open(&near, vocabulary, term_of(query), &query->rules);
    size_t found = 0;
    size_t pages = 0;
    while (near_pages_next(&near)) {
        found += count_on(vocabulary, query, &near.batch);
        pages += near.batch.count;
    }
    near_pages_close(&near);
    assert_int_equal(found, count_everywhere(vocabulary, query));
    query_free(query);
    return pages;
}

/* The word has room for one more letter than it had. */
static void misspell(char *word) {
    size_t length = strlen(word);
    size_t at = random_below(length);
    size_t removed = random_below(2);
    size_t added = !removed || random_below(2);
    memmove(word + at + added, word + at + removed, length + 1 - at - removed);
    memset(word + at, 'a' + (int)random_below(26), added);
}

static void errors_and_classes_read_few_pages_and_miss_no_word(UNUSED void **state) {
    struct vocabulary *vocabulary = make_vocabulary();
    size_t pages = 0;
    for (size_t trial = 0; trial < TRIALS; trial++) {
        AUTO_FREE char *word = xrealloc(random_word(vocabulary), WORD_MAX);
        const char *options = trial % 2 ? "(?c)" : "(?i)";
        AUTO_FREE char *with_class = xasprintf("%s[%cx]%c?%s", options, word[0], word[1], word + 3);
        pages += check_pattern(vocabulary, with_class);
        misspell(word);
        AUTO_FREE char *with_error = xasprintf("%s%s~1", options, word);
        check_pattern(vocabulary, with_error);
    }
    assert_true(pages < TRIALS * vocabulary->pages.count / 4);
    vocabulary_release(vocabulary);
}

static void near_words_are_on_the_pages_that_are_given(UNUSED void **state) {
    struct vocabulary *vocabulary = make_vocabulary();
    check_near(vocabulary, "zolcmierz", 0);
    size_t pages = 0;
    for (unsigned trial = 0; trial < TRIALS; trial++) {
        AUTO_FREE char *word = xrealloc(random_word(vocabulary), WORD_MAX);
        for (unsigned error = 0; error < trial % 3; error++)
            misspell(word);
        pages += check_near(vocabulary, word, trial % 3);
    }
    assert_true(pages < TRIALS * vocabulary->pages.count * 3 / 4);
    vocabulary_release(vocabulary);
}

static void a_range_of_keys_is_ruled_out_only_if_none_matches(UNUSED void **state) {
    static const struct {
        const char *lowest, *highest;
        bool is_ascii, may_match;
    } ranges[] = {
        {"mint", "mint", true, true}, {"mi", "mint", true, true},   {"mint", "minty", true, true},
        {"a", "", true, true},        {"min", "mio", true, true},   {"mea", "mz", true, true},
        {"a", "mins", true, false},   {"minta", "", true, false},   {"mia", "min", true, false},
        {"mj", "n", true, false},     {"mj", "n", false, true},     {"na", "nz", false, false},
        {"mía", "míz", false, true},  {"múa", "múz", false, false},
    };
    struct query *query = parse("(?a)mint");
    struct nfa *nfa = nfa_new(term_of(query), &query->rules, SPELLED_FOLDED);
    struct dfa *dfa = dfa_new(nfa);
    for (size_t i = 0; i < COUNT_OF(ranges); i++) {
        struct key_range range = {.lowest = bytes_of(ranges[i].lowest),
                                  .highest = bytes_of(ranges[i].highest),
                                  .is_ascii = ranges[i].is_ascii};
        assert_int_equal(range_may_match(dfa, range), ranges[i].may_match);
    }
    dfa_free(dfa);
    nfa_free(nfa);
    query_free(query);
}

RUN_UNITS(UNIT(patterns_read_few_pages_and_miss_no_word),
          UNIT(the_summary_rules_out_text_that_is_nowhere),
          UNIT(errors_and_classes_read_few_pages_and_miss_no_word),
          UNIT(near_words_are_on_the_pages_that_are_given),
          UNIT(a_range_of_keys_is_ruled_out_only_if_none_matches))
