/* What the encoder's stages share. */
#pragma once

#include "codec/base/parallel.h"
#include "codec/text/form.h"
#include "fs/encode/likeness.h"
#include "fs/encode/stored_pieces.h"
#include "fs/sources/sources.h"

/* Where an encoder puts what it makes. */
struct destination {
    struct store_dir dir;
    struct sources *sources; /* grows; it must not be shared meanwhile */
    uint32_t *next_source;
    struct text_rules rules;
    const char *encoding; /* the name of rules.legacy; may be NULL */
    struct segment_style style;
    unsigned workers;
    uint64_t source_bytes;        /* if not zero, a source is finished at this size, or earlier */
    bool reuse_words;             /* look for tokens in the vocabulary before adding them */
    struct stored_pieces *stored; /* to share, instead of storing them again; may be NULL */
    struct cancel cancel;
};

static inline bool source_is_full(const struct destination *destination, uint64_t size) {
    return size >= SEGMENT_BYTES ||
           (destination->source_bytes && size >= destination->source_bytes);
}

/* A part of a file, on its way to becoming an extent. */
struct piece {
    uint64_t fingerprint; /* the half that is not its key among the duplicates */
    uint64_t place; /* of its tokens in the token buffer; in the end, its position in its source */
    struct sketch *sketch; /* until it is coded, if it may move to a similar piece; or NULL */
    uint32_t hash;         /* as in an extent; equal bytes have different ones in different forms */
    uint32_t length, tokens;
    uint32_t source, stored, newlines;
    struct text_form form;
    uint8_t charset, encoding, type;
    bool ends_line;
    bool is_guessed; /* it has bytes that were read as Windows-1252 */
};
