#include "tests/unit/support/corpus.h"

#include "codec/base/parallel.h"

const struct store_dir in_memory = {.fd = -1};

struct buffer *corpus_add(struct corpus *corpus, const struct encoding *encoding) {
    vector_push(&corpus->texts, (struct counted_text){.decoder = open_decoder(encoding)});
    return &vector_last(&corpus->texts)->text;
}

void corpus_add_awkward(struct corpus *corpus, const char *legacy, size_t lines) {
    for (size_t i = 0; i < ENCODING_COUNT; i++) {
        if (encodings[i].charset == CHARSET_LEGACY && strcmp(encodings[i].name, legacy) != 0)
            continue;
        struct buffer *text = corpus_add(corpus, &encodings[i]);
        for (size_t line = 0; line < lines; line++) {
            append_awkward_text(text, encodings[i].name, 30);
            append_encoded(text, encodings[i].name, bytes_of("\n"));
        }
        append_random_bytes(text, 501);
    }
}

void corpus_add_numbered(struct corpus *corpus, size_t first, size_t end) {
    struct buffer *text = corpus_add(corpus, &encodings[0]);
    for (size_t number = first; number < end; number++) {
        append_numbered_word(text, number);
        buffer_push(text, number % 10 && number + 1 < end ? ' ' : '\n');
    }
}

static int count_text(void *opaque, size_t index, unsigned worker) {
    struct corpus *corpus = opaque;
    struct counted_text *text = &corpus->texts.items[index];
    memset(buffer_reserve(&text->text, LEXICON_SLACK), 'x', LEXICON_SLACK);
    tokenize(&text->tokenizer, buffer_bytes(&text->text), text->decoder);
    size_t count = text->tokenizer.tokens.count;
    vector_reserve(&text->serials, count);
    text->serials.count = count;
    lexicon_count(corpus->lexicon, worker, text->text.data, text->decoder,
                  text->tokenizer.tokens.items, count, text->serials.items);
    return 0;
}

void corpus_rank(struct corpus *corpus, struct vocabulary *vocabulary, unsigned workers,
                 bool reuse) {
    corpus->lexicon = lexicon_new(workers, 0);
    assert_int_equal(parallel_run(corpus->texts.count, workers, count_text, corpus), 0);
    struct ranking_request request = {.dir = &in_memory,
                                      .part_id = (uint32_t)vocabulary->parts.count + 1,
                                      .workers = workers,
                                      .keeps_grams = true,
                                      .reuse = reuse};
    assert_int_equal(rank_lexicon(corpus->lexicon, &request, vocabulary, &corpus->ranks), 0);
    vector_each (text, &corpus->texts)
        vector_each (serial, &text->serials)
            vector_push(&text->ranks, corpus->ranks.items[*serial]);
}

void corpus_free(struct corpus *corpus) {
    vector_each (text, &corpus->texts) {
        buffer_free(&text->text);
        legacy_close(text->decoder.legacy);
        tokenizer_free(&text->tokenizer);
        vector_free(&text->serials);
        vector_free(&text->ranks);
    }
    vector_free(&corpus->texts);
    vector_free(&corpus->ranks);
    lexicon_free(corpus->lexicon);
}
