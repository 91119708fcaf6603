#include "index/segment/builder.h"
#include "index/segment/decode.h"
#include "index/styles/segment_files.h"
#include "tests/unit/support/corpus.h"

/* One segment, with an extent for each text. */
struct fixture {
    struct corpus corpus;
    struct vocabulary_reader reader;
    extent_vector extents;
    struct segment *segment;
    struct window window;
};

static void fixture_build(struct fixture *fixture) {
    struct corpus *corpus = &fixture->corpus;
    struct vocabulary *vocabulary = vocabulary_new(test_context());
    corpus_rank(corpus, vocabulary, 2, false);
    fixture->reader = reader_open(vocabulary);
    AUTO_FREE uint64_t *codebook = codebook_new(corpus->lexicon, &corpus->ranks);
    struct segment_builder builder = {0};
    vector_each (text, &corpus->texts) {
        struct extent extent = {.length = text->text.length, .type = EXTENT_CODES};
        builder_add(&builder, codebook, text->serials.items, text->serials.count, &extent);
        vector_push(&fixture->extents, extent);
    }
    struct segment_draft draft = builder_draft(&builder, 7);
    assert_int_equal(segment_write(test_context(), &in_memory, &draft, &fixture->segment), 0);
    builder_free(&builder);
}

static void fixture_free(struct fixture *fixture) {
    window_close(&fixture->window);
    segment_release(fixture->segment);
    vector_free(&fixture->extents);
    reader_close(&fixture->reader);
    vocabulary_release(fixture->reader.vocabulary);
    corpus_free(&fixture->corpus);
}

static int read_extent(struct fixture *fixture, size_t index, size_t from, size_t length,
                       struct buffer *out) {
    return decode_extent(&fixture->reader, &fixture->window, fixture->segment,
                         &fixture->extents.items[index], from, length, out);
}

static void check_read(struct fixture *fixture, size_t index, size_t from, size_t length) {
    const struct buffer *text = &fixture->corpus.texts.items[index].text;
    length = MIN(length, text->length - from);
    AUTO_BUFFER struct buffer out = {0};
    buffer_push(&out, '>');
    assert_int_equal(read_extent(fixture, index, from, length, &out), 0);
    assert_int_equal(out.data[0], '>');
    assert_bytes_equal(((struct bytes){out.data + 1, out.length - 1}),
                       ((struct bytes){text->data + from, length}));
}

static void every_offset_reads_right(UNUSED void **state) {
    struct fixture fixture = {0};
    /* One-byte codes, so that the first extent ends, and the second starts, on a sample. */
    append_repeated(corpus_add(&fixture.corpus, &encodings[0]), "a,", SAMPLE_BYTES / 2);
    corpus_add_numbered(&fixture.corpus, 0, 2500);
    buffer_puts(corpus_add(&fixture.corpus, &encodings[0]), "x");
    corpus_add_numbered(&fixture.corpus, 50, 1300);
    fixture_build(&fixture);
    assert_int_equal(fixture.extents.items[1].position, SAMPLE_BYTES);
    for (size_t i = 0; i < fixture.extents.count; i++)
        for (size_t from = 0; from < fixture.extents.items[i].length; from++)
            check_read(&fixture, i, from, 1 + random_below(40));
    fixture_free(&fixture);
}

static void every_encoding_reads_right(UNUSED void **state) {
    struct fixture fixture = {0};
    corpus_add_awkward(&fixture.corpus, "GB18030", 100);
    corpus_add_numbered(&fixture.corpus, 0, 30000);
    fixture_build(&fixture);
    assert_true(vector_last(&fixture.extents)->stored > CHUNK_BYTES);
    for (size_t i = 0; i < fixture.extents.count; i++) {
        const struct counted_text *text = &fixture.corpus.texts.items[i];
        check_read(&fixture, i, 0, text->text.length);
        for (size_t round = 0; round < 50; round++)
            check_read(&fixture, i, random_below(text->text.length), 5000);

        AUTO_BUFFER struct buffer decoded = {0};
        decode_text(text->decoder, buffer_bytes(&text->text), &decoded);
        size_t newlines = 0;
        for (size_t at = 0; at < decoded.length; at++)
            newlines += decoded.data[at] == '\n';
        assert_int_equal(fixture.extents.items[i].newlines, newlines);

        AUTO_BUFFER struct buffer out = {0};
        assert_int_equal(read_extent(&fixture, i, text->text.length - 1, 2, &out), -EIO);
    }
    fixture_free(&fixture);
}

static void the_locator_counts_lines(UNUSED void **state) {
    struct fixture fixture = {0};
    corpus_add_numbered(&fixture.corpus, 0, 77);
    corpus_add_numbered(&fixture.corpus, 0, 4000);
    fixture_build(&fixture);
    const struct counted_text *text = &fixture.corpus.texts.items[1];
    const struct extent *extent = &fixture.extents.items[1];
    struct text_locator locator = {0};
    for (size_t stride = 1; stride < 1000; stride *= 30) {
        size_t position = extent->position;
        size_t newlines = 0;
        for (size_t i = 0; i < text->ranks.count; i++) {
            size_t length = etdc_length(text->ranks.items[i]);
            if (position % BLOCK_BYTES + length > BLOCK_BYTES)
                position = round_up(position, BLOCK_BYTES);
            if (i % stride == 0) {
                assert_int_equal(locator_seek(&locator, &fixture.reader, &fixture.window,
                                              fixture.segment, extent, (uint32_t)position),
                                 0);
                assert_int_equal(locator.place.newlines, newlines);
                assert_int_equal(locator.place.offset +
                                     (locator.place.after_word &&
                                      text->tokenizer.tokens.items[i].kind == TOKEN_WORD),
                                 text->tokenizer.tokens.items[i].start);
            }
            position += length;
            newlines += text->text.data[text->tokenizer.tokens.items[i].start] == '\n';
        }
    }
    fixture_free(&fixture);
}

RUN_UNITS(UNIT_TWINS(every_offset_reads_right), UNIT_TWINS(every_encoding_reads_right),
          UNIT_TWINS(the_locator_counts_lines))
