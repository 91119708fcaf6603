#include "fs/encode/text_stage.h"

#include <assert.h>

#include "codec/vocabulary/ranking.h"
#include "fs/encode/token_buffer.h"
#include "index/segment/builder.h"
#include "index/styles/segment_files.h"
#include "index/styles/style.h"

/* Bounds the scratch file, and keeps token counts within 32 bits. */
#define TOKEN_BUFFER_BUDGET (2048 * MIB)

/* Text that is as good as random gets no postings, if with them it would take more than this many
 * times its own size. Postings of up to POSTINGS_ALWAYS are kept anyway. */
#define GROWTH_LIMIT 1.15
#define POSTINGS_ALWAYS (16 * KIB)

struct text_stage {
    const struct destination *destination;
    size_t round_bytes;
    struct level level; /* all zero if no segment will have frames */
    struct lexicon *lexicon;
    struct token_buffer token_buffer;
    VECTOR(struct piece *) queue;
    double vocabulary_share; /* bytes of new vocabulary for each byte of the queued text */
    struct {
        struct tokenizer tokenizer;
        u32_vector serials;
        char apart[64]; /* so that no two workers share a cache line */
    } workers[WORKERS_MAX];
};

static void start_counting(struct text_stage *stage) {
    stage->lexicon = lexicon_new(stage->destination->workers, stage->round_bytes);
    token_buffer_open(&stage->token_buffer, stage->destination->dir.fd);
    stage->queue.count = 0;
}

struct text_stage *text_stage_new(const struct destination *destination, size_t round_bytes) {
    struct text_stage *stage = xcalloc(1, sizeof *stage);
    stage->destination = destination;
    stage->round_bytes = round_bytes;
    if (style_may_compress(destination->style))
        stage->level = level_numbered(style_in_effect(destination->style).level);
    start_counting(stage);
    return stage;
}

void text_stage_free(struct text_stage *stage) {
    lexicon_free(stage->lexicon);
    token_buffer_close(&stage->token_buffer);
    vector_free(&stage->queue);
    for (size_t i = 0; i < WORKERS_MAX; i++) {
        tokenizer_free(&stage->workers[i].tokenizer);
        vector_free(&stage->workers[i].serials);
    }
    free(stage);
}

int text_stage_count(struct text_stage *stage, unsigned worker, struct piece *piece,
                     const uint8_t *text) {
    assert(worker < stage->destination->workers);
    struct tokenizer *tokenizer = &stage->workers[worker].tokenizer;
    u32_vector *serials = &stage->workers[worker].serials;
    struct bytes bytes = {text, piece->length};
    struct text_reading reading = piece_reading(&stage->destination->rules, piece->form, bytes);
    struct decoder decoder = reading.decoder;
    int status = decoder_check(decoder);
    if (status < 0)
        return status;
    piece->is_guessed = reading.is_guessed;
    piece->charset = (uint8_t)decoder.charset;
    piece->encoding = reading.encoding;
    tokenize(tokenizer, bytes, decoder);
    piece->tokens = (uint32_t)tokenizer->tokens.count;
    /* A longer piece would seldom have the whole of another in its frame. */
    if (piece->tokens < stage->level.frame_bytes / 4)
        piece->sketch = sketch_new(bytes, tokenizer->tokens.items, piece->tokens);
    vector_reserve(serials, piece->tokens);
    lexicon_count(stage->lexicon, worker, text, decoder, tokenizer->tokens.items, piece->tokens,
                  serials->items);
    return token_buffer_append(&stage->token_buffer, serials->items, piece->tokens, &piece->place);
}

void text_stage_queue(struct text_stage *stage, struct piece *piece) {
    vector_push(&stage->queue, piece);
}

bool text_stage_is_full(const struct text_stage *stage) {
    return lexicon_is_full(stage->lexicon) || stage->token_buffer.size > TOKEN_BUFFER_BUDGET;
}

/* One segment is written while the next is coded. They take the two builders in turn. */
struct pipeline {
    struct text_stage *stage;
    const uint64_t *codebook;
    size_t next; /* in the queue */
    struct segment_builder builders[2];
    size_t segments;
    struct segment_draft coded, to_write;
};

static struct segment_draft draft_of(const struct text_stage *stage,
                                     struct segment_builder *builder, uint32_t id,
                                     double text_bytes) {
    const struct destination *destination = stage->destination;
    struct segment_draft draft = builder_draft(builder, id);
    draft.style = destination->style;
    draft.vocabulary = destination->sources->vocabulary;
    double room =
        text_bytes * (GROWTH_LIMIT - stage->vocabulary_share) - (double)draft.codes.length;
    draft.postings_limit = (uint64_t)MAX(room, (double)POSTINGS_ALWAYS);
    draft.workers = destination->workers;
    return draft;
}

/* Codes pieces until the segment is full. */
static int code_segment(struct pipeline *pipeline) {
    struct text_stage *stage = pipeline->stage;
    const struct destination *destination = stage->destination;
    struct segment_builder *builder = &pipeline->builders[pipeline->segments++ % 2];
    uint32_t id = (*destination->next_source)++;
    double text_bytes = 0;
    while (pipeline->next < stage->queue.count && !source_is_full(destination, builder->length) &&
           !builder_is_full(builder, destination->style)) {
        struct piece *piece = stage->queue.items[pipeline->next++];
        const uint32_t *serials = token_buffer_read(&stage->token_buffer, piece->place,
                                                    piece->tokens, &stage->workers[0].serials);
        if (!serials)
            return -EIO;
        struct extent extent;
        builder_add(builder, pipeline->codebook, serials, piece->tokens, &extent);
        text_bytes += piece->length;
        piece->type = EXTENT_CODES;
        piece->source = id;
        piece->place = extent.position;
        piece->stored = extent.stored;
        piece->newlines = extent.newlines;
    }
    pipeline->coded = draft_of(stage, builder, id, text_bytes);
    return 0;
}

static int write_segment(const struct destination *destination, const struct segment_draft *draft) {
    struct segment *segment;
    int status = segment_write(draft->vocabulary->context, &destination->dir, draft, &segment);
    if (status == 0)
        vector_push(&destination->sources->segments, segment);
    return status;
}

enum { TASK_WRITE, TASK_CODE, PIPELINE_TASKS };

static int run_pipeline_task(void *opaque, size_t task, UNUSED unsigned worker) {
    struct pipeline *pipeline = opaque;
    if (task == TASK_WRITE)
        return write_segment(pipeline->stage->destination, &pipeline->to_write);
    return code_segment(pipeline);
}

static int write_queue(struct text_stage *stage, const uint64_t *codebook) {
    const struct destination *destination = stage->destination;
    struct pipeline pipeline = {.stage = stage, .codebook = codebook};
    int status = code_segment(&pipeline);
    for (bool has_more = true; status == 0 && has_more;) {
        pipeline.to_write = pipeline.coded;
        has_more = pipeline.next < stage->queue.count;
        status = parallel_run(has_more ? PIPELINE_TASKS : 1, destination->workers,
                              run_pipeline_task, &pipeline);
        if (status == 0)
            status = cancel_check(&destination->cancel);
    }
    for (size_t i = 0; i < COUNT_OF(pipeline.builders); i++)
        builder_free(&pipeline.builders[i]);
    return status;
}

static int grow_vocabulary(struct text_stage *stage, uint64_t **codebook) {
    const struct destination *destination = stage->destination;
    struct segment_style style = destination->style;
    /* The other styles are chosen to save space. */
    bool keeps_grams = (style.layout == LAYOUT_AUTO || style.layout == LAYOUT_BLOCKS) &&
                       style_has(style, INDEX_POSTINGS);
    struct ranking_request request = {
        .dir = &destination->dir,
        .keeps_grams = keeps_grams,
        .zstd_level = style.layout == LAYOUT_SMALL ? stage->level.zstd_level : 0,
        .part_id = (*destination->next_source)++,
        .workers = destination->workers,
        .reuse = destination->reuse_words};
    /* Others may share the vocabulary, so it is a copy that grows. */
    struct vocabulary *grown = vocabulary_copy(destination->sources->vocabulary);
    vocabulary_release(destination->sources->vocabulary);
    destination->sources->vocabulary = grown;
    u32_vector ranks = {0};
    uint64_t size_before = sources_measure(destination->sources).vocabulary;
    int status = rank_lexicon(stage->lexicon, &request, grown, &ranks);
    double text_bytes = 0;
    vector_each (piece, &stage->queue)
        text_bytes += (*piece)->length;
    stage->vocabulary_share =
        (double)(sources_measure(destination->sources).vocabulary - size_before) / text_bytes;
    if (status == 0)
        *codebook = codebook_new(stage->lexicon, &ranks);
    vector_free(&ranks);
    return status;
}

static void order_queue(struct text_stage *stage) {
    size_t count = stage->queue.count;
    AUTO_FREE struct piece **pieces =
        xmemdup(stage->queue.items, vector_bytes(&stage->queue).length);
    AUTO_FREE const struct sketch **sketches = xcalloc(count, sizeof(struct sketch *));
    for (size_t i = 0; i < count; i++)
        sketches[i] = pieces[i]->sketch;
    u32_vector order = order_by_likeness(sketches, count);
    for (size_t i = 0; i < count; i++) {
        stage->queue.items[i] = pieces[order.items[i]];
        free(pieces[i]->sketch);
        pieces[i]->sketch = NULL;
    }
    vector_free(&order);
}

int text_stage_flush(struct text_stage *stage) {
    if (!stage->queue.count)
        return 0;
    AUTO_FREE uint64_t *codebook = NULL;
    int status = grow_vocabulary(stage, &codebook);
    lexicon_free(stage->lexicon);
    if (stage->level.frame_bytes)
        order_queue(stage);
    if (status == 0)
        status = write_queue(stage, codebook);
    token_buffer_close(&stage->token_buffer);
    start_counting(stage);
    return status;
}
