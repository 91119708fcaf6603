#include "codec/text/unicode.h"
#include "codec/vocabulary/spelling.h"
#include "index/match/lookup.h"
#include "tests/unit/support/corpus.h"

static void check_spells(struct vocabulary_reader *reader, const struct counted_text *text) {
    AUTO_BUFFER struct buffer spelled = {0};
    struct text_place place = {0};
    struct text_place measured = {0};
    for (size_t at = 0, count; at < text->ranks.count; at += count) {
        count = 1 + random_below(MIN(BLOCK_BYTES, text->ranks.count - at));
        assert_int_equal(spell_tokens(reader, text->ranks.items + at, count, &place, &spelled), 0);
        assert_int_equal(measure_tokens(reader, text->ranks.items + at, count, &measured), 0);
        assert_int_equal(place.offset, spelled.length);
        assert_int_equal(measured.offset, spelled.length);
    }
    assert_bytes_equal(buffer_bytes(&spelled), buffer_bytes(&text->text));
}

static bool finds(struct vocabulary_reader *reader, struct bytes typed, bool exact_case,
                  uint32_t rank) {
    AUTO_PLAIN_WORD struct plain_word word = plain_word_new(typed, exact_case);
    struct rank_set set;
    rank_set_start(&set, reader->vocabulary);
    assert_true(lookup_word(reader, &word, &set) >= 0);
    bool found = rank_set_has(&set, rank);
    rank_set_free(&set);
    return found;
}

static void check_token(struct vocabulary_reader *reader, const struct counted_text *text,
                        size_t index) {
    struct token token = text->tokenizer.tokens.items[index];
    uint32_t rank = text->ranks.items[index];
    assert_int_equal(vocabulary_kind(reader->vocabulary, rank), token.kind);
    if (token.kind == TOKEN_OVERLONG)
        return;
    AUTO_BUFFER struct buffer decoded = {0};
    AUTO_BUFFER struct buffer composed = {0};
    AUTO_BUFFER struct buffer key = {0};
    decode_text(text->decoder, (struct bytes){text->text.data + token.start, token.length},
                &decoded);
    AUTO_BUFFER struct buffer plain = {0};
    unicode_plain_forms(buffer_bytes(&decoded), &plain);
    unicode_compose(buffer_bytes(&plain), &composed);
    unicode_fold(buffer_bytes(&plain), &key);
    struct bytes stored;
    struct bytes exact = buffer_bytes(&composed);
    assert_int_equal(token_text(reader, rank, &stored), 0);
    assert_bytes_equal(stored, exact);
    assert_int_equal(finds(reader, buffer_bytes(&key), false, rank), token.kind != TOKEN_GAP);
    assert_int_equal(finds(reader, exact, true, rank), token.kind != TOKEN_GAP);
}

static void check_corpus(struct vocabulary *vocabulary, const struct corpus *corpus) {
    struct vocabulary_reader reader = reader_open(vocabulary);
    vector_each (text, &corpus->texts) {
        check_spells(&reader, text);
        for (size_t i = 0; i < text->ranks.count; i += 1 + random_below(text->ranks.count / 25 + 1))
            check_token(&reader, text, i);
    }
    reader_close(&reader);
}

static void check_sorted_runs(const struct vocabulary *vocabulary) {
    AUTO_BUFFER struct buffer memory = {0};
    AUTO_BUFFER struct buffer before = {0};
    vector_each (page, &vocabulary->pages) {
        if (page->row->starts_run)
            before.length = 0;
        assert_int_equal(etdc_length(page->first_rank), etdc_length(page->end_rank - 1));
        struct page unpacked;
        struct page_walk walk;
        assert_int_equal(vocabulary_unpack(vocabulary, page, &memory, &unpacked), 0);
        for (page_walk_start(&walk, &unpacked); page_walk_next(&walk);) {
            assert_true(bytes_compare(buffer_bytes(&before), page_walk_key(&walk)) <= 0);
            before.length = 0;
            buffer_append(&before, walk.key, walk.key_length);
        }
    }
}

static void texts_come_back_and_words_are_found(UNUSED void **state) {
    for (unsigned workers = 1; workers <= 4; workers += 3) {
        struct corpus corpus = {0};
        for (size_t i = 0; i < 3; i++) /* the same words, so that workers race to add them */
            corpus_add_numbered(&corpus, 0, 22000);
        corpus_add_awkward(&corpus, "SHIFT_JIS", 40);
        corpus_add(&corpus, &encodings[0]);
        struct vocabulary *vocabulary = vocabulary_new(test_context());
        corpus_rank(&corpus, vocabulary, workers, false);
        assert_memory_equal(corpus.texts.items[0].ranks.items, corpus.texts.items[1].ranks.items,
                            corpus.texts.items[0].ranks.count * sizeof(uint32_t));
        check_sorted_runs(vocabulary);
        check_corpus(vocabulary, &corpus);
        corpus_free(&corpus);
        vocabulary_release(vocabulary);
    }
}

static void frequent_tokens_get_shorter_codes(UNUSED void **state) {
    struct corpus corpus = {0};
    corpus_add_numbered(&corpus, 0, 20000);
    corpus_add_numbered(&corpus, 9000, 20000);
    corpus_add_numbered(&corpus, 15000, 15100);
    struct vocabulary *vocabulary = vocabulary_new(test_context());
    corpus_rank(&corpus, vocabulary, 2, false);
    assert_int_equal(vocabulary->size, 20001);
    vector_each (rank, &corpus.texts.items[1].ranks)
        assert_true(*rank < TWO_BYTE_RANKS);
    vector_each (rank, &corpus.texts.items[2].ranks)
        assert_true(*rank < ONE_BYTE_RANKS);
    corpus_free(&corpus);
    vocabulary_release(vocabulary);
}

static void growth_adds_only_what_is_new(UNUSED void **state) {
    static const struct {
        size_t first, end;
        bool reuse;
        uint32_t size; /* with one line break for each part that did not reuse */
    } steps[] = {{0, 50, true, 51},       {20, 9000, true, 9001}, {5000, 40000, true, 40001},
                 {0, 40000, true, 40001}, {0, 100, false, 40102}, {0, 200, true, 40102}};
    struct corpus corpora[COUNT_OF(steps)] = {0};
    struct vocabulary *vocabulary = vocabulary_new(test_context());
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        struct vocabulary *grown = vocabulary_copy(vocabulary);
        vocabulary_release(vocabulary);
        vocabulary = grown;
        corpus_add_numbered(&corpora[i], steps[i].first, steps[i].end - 1);
        append_numbered_word(corpus_add(&corpora[i], &encodings[0]), steps[i].end - 1);
        corpus_rank(&corpora[i], vocabulary, 3, steps[i].reuse);
        assert_int_equal(vocabulary->size, steps[i].size);
        check_corpus(vocabulary, &corpora[i]);
    }
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        check_corpus(vocabulary, &corpora[i]);
        corpus_free(&corpora[i]);
    }
    vocabulary_release(vocabulary);
}

static void reuse_tells_spellings_apart(void **state) {
    struct vocabulary *vocabulary = vocabulary_new(test_context());
    for (size_t round = 0; round < 3; round++) {
        if (round == 2)
            start_fast(state); /* the texts of the first round again */
        struct vocabulary *grown = vocabulary_copy(vocabulary);
        struct corpus corpus = {0};
        corpus_add_awkward(&corpus, round == 1 ? "KOI8-R" : "SHIFT_JIS", 40);
        corpus_rank(&corpus, grown, 2, true);
        assert_int_equal(grown->size == vocabulary->size, round == 2);
        check_corpus(grown, &corpus);
        corpus_free(&corpus);
        vocabulary_release(vocabulary);
        vocabulary = grown;
    }
    vocabulary_release(vocabulary);
}

static void a_key_may_span_pages(UNUSED void **state) {
    static const char word[] = "abcdefghijkl";
    enum { LENGTH = sizeof word - 1, SPELLINGS = 1 << LENGTH };
    struct corpus corpus = {0};
    struct buffer *text = corpus_add(&corpus, &encodings[0]);
    for (unsigned capitals = 0; capitals < SPELLINGS; capitals++) {
        for (unsigned i = 0; i < LENGTH; i++)
            buffer_push(text, (uint8_t)(word[i] - (capitals >> i & 1 ? 32 : 0)));
        buffer_push(text, '\n');
    }
    struct vocabulary *vocabulary = vocabulary_new(test_context());
    corpus_rank(&corpus, vocabulary, 1, false);
    struct vocabulary_reader reader = reader_open(vocabulary);
    for (int exact = 0; exact <= 1; exact++) {
        struct rank_set set;
        rank_set_start(&set, vocabulary);
        AUTO_PLAIN_WORD struct plain_word sought = plain_word_new(bytes_of("aBcdefghijkL"), exact);
        assert_int_equal(lookup_word(&reader, &sought, &set), 0);
        assert_int_equal(set.count, exact ? 1 : SPELLINGS);
        rank_set_free(&set);
    }
    reader_close(&reader);
    corpus_free(&corpus);
    vocabulary_release(vocabulary);
}

static void a_lost_part_costs_only_its_ranks(UNUSED void **state) {
    struct vocabulary *vocabulary = vocabulary_new(test_context());
    error_set(ENOENT, "a part is missing");
    vocabulary_grow(vocabulary, 1, 20000, NULL);
    struct corpus corpus = {0};
    corpus_add_numbered(&corpus, 0, 100);
    corpus_rank(&corpus, vocabulary, 1, true);
    struct vocabulary_reader reader = reader_open(vocabulary);
    check_spells(&reader, &corpus.texts.items[0]);
    const uint32_t unusable[] = {0, 19999, vocabulary->size, RANK_LIMIT};
    for (size_t i = 0; i < COUNT_OF(unusable); i++) {
        AUTO_BUFFER struct buffer out = {0};
        struct text_place place = {0};
        assert_int_equal(spell_tokens(&reader, &unusable[i], 1, &place, &out), -EIO);
        assert_int_equal(measure_tokens(&reader, &unusable[i], 1, &place), -EIO);
    }
    assert_int_equal(vocabulary_check_parts(vocabulary), -EIO);
    assert_string_equal(error_text(), "a part is missing");
    reader_close(&reader);
    corpus_free(&corpus);
    vocabulary_release(vocabulary);
}

RUN_UNITS(UNIT(texts_come_back_and_words_are_found), UNIT(frequent_tokens_get_shorter_codes),
          UNIT(growth_adds_only_what_is_new), UNIT(reuse_tells_spellings_apart),
          UNIT(a_key_may_span_pages), UNIT(a_lost_part_costs_only_its_ranks))
