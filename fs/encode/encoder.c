#include "fs/encode/encoder.h"

#include <assert.h>

#include "codec/base/hash.h"
#include "codec/base/map.h"
#include "codec/base/sealed_writer.h"
#include "codec/text/cut.h"
#include "codec/vocabulary/lexicon.h"
#include "fs/encode/blob_stage.h"
#include "fs/encode/text_stage.h"

#define ROUND_BYTES (4 * MIB)
#define ROUND_MEMORY (ROUND_BYTES + PIECE_LIMIT + LEXICON_SLACK)
/* The type of an extent whose piece is not stored yet; its position is the piece's number. It is
 * none of the stored types, and encoder_resolve replaces it. */
#define PROMISE EXTENT_TYPES

struct job {
    struct piece *piece;
    uint8_t *data;
};

/* Pieces that are worked on together, while the caller fills the other round. */
struct round {
    struct encoder *encoder;
    uint8_t *memory;
    size_t used;
    VECTOR(struct job) jobs;
};

struct encoder {
    struct destination destination;
    struct text_stage *text;
    struct blob_stage blobs;
    VECTOR(struct piece *) pieces;
    struct map known; /* from half a fingerprint to the piece's number, plus one */
    struct round rounds[2];
    unsigned filling; /* the round that takes new pieces */
    bool running;     /* `thread` has the other round, and with it the stages */
    pthread_t thread;
    struct shared_error error;
};

struct encoder *encoder_new(const struct destination *destination) {
    struct encoder *encoder = xcalloc(1, sizeof *encoder);
    encoder->destination = *destination;
    encoder->destination.workers = MIN(MAX(destination->workers, 1), WORKERS_MAX);
    encoder->text = text_stage_new(&encoder->destination, ROUND_MEMORY);
    encoder->blobs.destination = &encoder->destination;
    for (size_t i = 0; i < COUNT_OF(encoder->rounds); i++)
        encoder->rounds[i] = (struct round){.encoder = encoder, .memory = large_room(ROUND_MEMORY)};
    return encoder;
}

static int run_job(void *opaque, size_t index, unsigned worker) {
    const struct round *round = opaque;
    const struct job *job = &round->jobs.items[index];
    if (job->piece->form.content != CONTENT_BINARY)
        return text_stage_count(round->encoder->text, worker, job->piece, job->data);
    blob_compress(job->piece, job->data);
    return 0;
}

static int run_round(struct round *round) {
    struct encoder *encoder = round->encoder;
    unsigned workers = (unsigned)MIN(encoder->destination.workers, round->used / PIECE_MAX + 1);
    int status = parallel_run(round->jobs.count, workers, run_job, round);
    vector_each (job, &round->jobs) {
        if (job->piece->form.content != CONTENT_BINARY)
            text_stage_queue(encoder->text, job->piece);
        else if (status == 0)
            status = blob_stage_add(&encoder->blobs, job->piece, job->data);
    }
    round->used = round->jobs.count = 0;
    return status == 0 && text_stage_is_full(encoder->text) ? text_stage_flush(encoder->text)
                                                            : status;
}

static void *run_in_background(void *opaque) {
    struct round *round = opaque;
    shared_error_offer(&round->encoder->error, run_round(round));
    return NULL;
}

static int await_round(struct encoder *encoder) {
    if (encoder->running)
        pthread_join(encoder->thread, NULL);
    encoder->running = false;
    int status = shared_error_take(&encoder->error);
    return status < 0 ? status : cancel_check(&encoder->destination.cancel);
}

static int start_round(struct encoder *encoder) {
    int status = await_round(encoder);
    if (status < 0)
        return status;
    struct round *round = &encoder->rounds[encoder->filling];
    encoder->filling = 1 - encoder->filling;
    encoder->running = thread_start(&encoder->thread, run_in_background, round);
    return encoder->running ? 0 : run_round(round);
}

/* True if the store has the piece already, which then takes that extent's place. */
static bool adopt_stored(const struct encoder *encoder, struct piece *piece, struct bytes data) {
    struct stored_pieces *stored = encoder->destination.stored;
    const struct extent *twin = stored ? stored_pieces_find(stored, piece->hash, data) : NULL;
    if (!twin || (twin->type == EXTENT_CODES) == (piece->form.content == CONTENT_BINARY))
        return false;
    piece->type = twin->type;
    piece->charset = twin->charset;
    piece->encoding = twin->encoding;
    piece->source = twin->source;
    piece->place = twin->position;
    piece->stored = twin->stored;
    piece->newlines = twin->newlines;
    return true;
}

int encoder_add(struct encoder *encoder, struct bytes data, struct text_form form,
                struct extent *extent) {
    assert(data.length <= PIECE_LIMIT); /* ROUND_MEMORY has room for no more */
    struct fingerprint fingerprint = fingerprint_of(data.data, data.length);
    /* The same bytes are another piece if they are read in another form. A key is never zero. */
    uint64_t form_bits = (uint64_t)(form.content | form.encoding << 8 | form.escapes << 16);
    struct map_slot *slot = map_insert(&encoder->known, (fingerprint.low ^ form_bits << 1) | 1);
    const struct piece *earlier = slot->number ? encoder->pieces.items[slot->number - 1] : NULL;
    bool is_new = !earlier || earlier->fingerprint != fingerprint.high ||
                  !text_form_equal(earlier->form, form) || earlier->length != data.length;
    if (is_new)
        slot->number = encoder->pieces.count + 1;
    *extent = (struct extent){.offset = extent->offset,
                              .length = data.length,
                              .position = slot->number - 1,
                              .type = PROMISE};
    if (!is_new)
        return 0;

    struct piece *piece = xmalloc(sizeof *piece);
    *piece = (struct piece){.fingerprint = fingerprint.high,
                            .hash = (uint32_t)(checksum(data.data, data.length) ^ form_bits),
                            .length = (uint32_t)data.length,
                            .form = form};
    piece->ends_line = form.content == CONTENT_TEXT && data.data[data.length - 1] == '\n';
    vector_push(&encoder->pieces, piece);
    if (adopt_stored(encoder, piece, data))
        return 0;
    struct round *round = &encoder->rounds[encoder->filling];
    vector_push(&round->jobs,
                (struct job){piece, memcpy(round->memory + round->used, data.data, data.length)});
    round->used += data.length + LEXICON_SLACK;
    return round->used >= ROUND_BYTES ? start_round(encoder) : 0;
}

int encoder_finish(struct encoder *encoder) {
    int status = await_round(encoder);
    if (status == 0)
        status = run_round(&encoder->rounds[encoder->filling]);
    if (status == 0)
        status = blob_stage_flush(&encoder->blobs);
    return status < 0 ? status : text_stage_flush(encoder->text);
}

bool encoder_resolve(const struct encoder *encoder, struct extent *extents, size_t count) {
    bool guessed = false;
    for (struct extent *extent = extents; count--; extent++) {
        if (extent->type != PROMISE)
            continue;
        const struct piece *piece = encoder->pieces.items[extent->position];
        extent->type = piece->type;
        extent->charset = piece->charset;
        extent->encoding = piece->encoding;
        extent->escapes = piece->form.escapes;
        extent->source = piece->source;
        extent->position = piece->place;
        extent->stored = piece->stored;
        extent->newlines = piece->newlines;
        extent->ends_line = piece->ends_line;
        extent->hash = piece->hash;
        if (piece->is_guessed)
            guessed = true;
    }
    return guessed;
}

void encoder_free(struct encoder *encoder) {
    if (!encoder)
        return;
    if (encoder->running)
        pthread_join(encoder->thread, NULL);
    free(encoder->error.text);
    text_stage_free(encoder->text);
    sealed_abandon(encoder->blobs.writer);
    for (size_t i = 0; i < COUNT_OF(encoder->rounds); i++) {
        large_free(encoder->rounds[i].memory, ROUND_MEMORY);
        vector_free(&encoder->rounds[i].jobs);
    }
    vector_each (piece, &encoder->pieces) {
        free((*piece)->sketch);
        free(*piece);
    }
    vector_free(&encoder->pieces);
    map_free(&encoder->known);
    free(encoder);
}
